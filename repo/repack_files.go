package repo

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/durable"
)

const (
	// maxRepackObjects bounds the objects of one new pack, and with them a repack's memory.
	maxRepackObjects = 50_000
	// maxMergedPack is the size from which a pack is never rewritten.
	maxMergedPack = 1 << 30
)

// packFile is a pack of the repository's own that may be merged with others.
type packFile struct {
	stem     string // the path without an extension
	size     int64
	objects  int64 // an upper bound, from the size of the index
	promisor bool
}

func (o *Objects) packDir() string { return filepath.Join(o.dir(), "pack") }

// packFiles leaves out packs that are kept, cruft packs, whose objects have ages of their own, and
// mended packs, which must stay ahead of the damaged ones.
func (o *Objects) packFiles() []packFile {
	entries, _ := os.ReadDir(o.packDir()) // what cannot be listed is not merged
	names := make(map[string]bool, len(entries))
	for _, e := range entries {
		names[e.Name()] = true
	}
	var files []packFile
	for _, e := range entries {
		name, ok := strings.CutSuffix(e.Name(), ".idx")
		if !ok || strings.HasPrefix(name, ".") || names[name+".keep"] || names[name+".mtimes"] || isMended(name) {
			continue
		}
		stem := filepath.Join(o.packDir(), name)
		index, indexErr := e.Info()
		if data, err := os.Stat(stem + ".pack"); err == nil && indexErr == nil {
			count := (index.Size() - int64(indexIDs)) / int64(o.format.Size()+8)
			files = append(files, packFile{stem, data.Size(), count, names[name+".promisor"]})
		}
	}
	return files
}

// choosePacks returns the stems of the smallest packs: so many that each of the others is at
// least twice as large as all below it together. An object is then rewritten a logarithmic
// number of times.
func choosePacks(files []packFile, promisor bool) []string {
	files = slices.DeleteFunc(slices.Clone(files), func(f packFile) bool {
		return f.promisor != promisor || f.size >= maxMergedPack || f.objects > maxRepackObjects/2
	})
	slices.SortFunc(files, func(a, b packFile) int { return cmp.Compare(a.size, b.size) })
	var stems []string
	var size, objects int64
	chosen := 0
	for _, f := range files {
		if objects += f.objects; objects > maxRepackObjects {
			break
		}
		if stems = append(stems, f.stem); f.size < 2*size {
			chosen = len(stems)
		}
		size += f.size
	}
	return stems[:chosen]
}

// removePacks deletes packs and whatever describes them.
func (o *Objects) removePacks(stems []string) error {
	if err := o.dropMultiPackIndex(stems); err != nil {
		return err
	}
	for _, stem := range stems {
		if _, err := os.Lstat(stem + ".keep"); err == nil {
			continue // a writer has just made the same pack again
		}
		// The data goes first: after a crash, git clears an index that has no pack.
		for _, extension := range []string{".pack", ".idx", ".rev", ".bitmap", ".promisor"} {
			if err := durable.Remove(stem + extension); err != nil {
				return err
			}
		}
	}
	return nil
}

// dropMultiPackIndex removes git's index of several packs if it covers one of stems.
// It is only a cache, and `git fsck` rejects one that names a missing pack.
func (o *Objects) dropMultiPackIndex(stems []string) error {
	const namesWithin = 4 << 20 // the names of the packs come first
	path := filepath.Join(o.packDir(), "multi-pack-index")
	if err := os.RemoveAll(path + ".d"); err != nil {
		return err
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, namesWithin))
	covered := func(stem string) bool { return bytes.Contains(head, []byte(filepath.Base(stem)+".idx")) }
	if err != nil || !slices.ContainsFunc(stems, covered) {
		return err
	}
	entries, err := os.ReadDir(o.packDir())
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), "multi-pack-index") && !strings.HasSuffix(e.Name(), ".lock") {
			err = errors.Join(err, durable.Remove(filepath.Join(o.packDir(), e.Name())))
		}
	}
	return err
}

// updatePackList rewrites the list that git keeps for plain HTTP servers, if there is one.
func (o *Objects) updatePackList() error {
	path := filepath.Join(o.dir(), "info", "packs")
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var list []byte
	for _, p := range o.rescan().packs {
		if filepath.Dir(p.path) == o.packDir() {
			list = append(list, "P "+filepath.Base(p.path)+"\n"...)
		}
	}
	return durable.WriteFile(path, append(list, '\n'), 0o666)
}
