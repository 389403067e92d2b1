package repo

import (
	"errors"
	"os"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/usertext"
)

// keepText starts a .keep file of ours. The writer's durable.Mark follows it.
const keepText = "vost: kept until a ref names these objects\n"

// takeKeep creates and claims a .keep file. It returns nil if there already is one.
func takeKeep(path string) (*os.File, error) {
	keep, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, os.ErrExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	// A sweep leaves the file alone while it is empty.
	mark, err := durable.ClaimMarked(keep)
	if err == nil {
		_, err = keep.WriteString(keepText + string(mark) + "\n")
	}
	if err != nil {
		return nil, errors.Join(err, releaseKeep(keep))
	}
	return keep, nil
}

func releaseKeep(keep *os.File) error {
	if keep == nil {
		return nil
	}
	return errors.Join(durable.Remove(keep.Name()), keep.Close())
}

// keeperOf returns who made a file, if it is a .keep file of ours.
func keeperOf(path string) (durable.Mark, bool) {
	if !strings.HasSuffix(path, ".keep") {
		return "", false
	}
	text, err := usertext.ReadFile(path, maxPointerFile)
	mark, ours := strings.CutPrefix(string(text), keepText)
	return durable.Mark(strings.TrimSpace(mark)), ours && err == nil
}

// sweep removes the unfinished files and .keep files of writers that died.
func (o *Objects) sweep() error {
	remove := func(f *os.File) error { return os.RemoveAll(f.Name()) }
	return errors.Join(durable.Sweep(o.dir(), tempPrefix, remove), durable.SweepMarked(o.packDir(), keeperOf, remove))
}
