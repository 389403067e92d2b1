package filecmd

import (
	"context"
	"io"
	"strconv"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

// maxTargetShown is the most of a symlink's target that is read; no system takes a longer one.
const maxTargetShown = 4096

type longEntry struct {
	Name   string  `json:"name"`
	Hash   repo.ID `json:"hash"`
	Size   *int64  `json:"size,omitempty"`
	Type   string  `json:"type"`
	Target *string `json:"target,omitempty"`
	mode   repo.Mode
}

func describe(objects *repo.Objects, name string, e repo.Entry) (longEntry, error) {
	long := longEntry{Name: name, Hash: e.ID, Type: "tree", mode: e.Mode}
	switch e.Mode {
	case repo.ModeFile:
		long.Type = "blob"
	case repo.ModeExecutable:
		long.Type = "executable"
	case repo.ModeSymlink:
		blob, err := objects.Open(e.ID)
		if err != nil {
			return long, err
		}
		defer blob.Close()
		target, err := io.ReadAll(io.LimitReader(blob, maxTargetShown))
		long.Type, long.Size, long.Target = "link", new(blob.Size()), new(string(target))
		return long, err
	default:
		return long, nil
	}
	size, err := objects.Size(e.ID)
	long.Size = &size
	return long, err
}

func (e longEntry) sizeText() string {
	if e.Size == nil {
		return ""
	}
	return strconv.FormatInt(*e.Size, 10)
}

func (o *lsOptions) printLong(env *cli.Env, objects *repo.Objects, names []string, entries map[string]repo.Entry) (err error) {
	var blobs []repo.ID
	for _, name := range names {
		blobs = repo.AppendBlobs(blobs, entries[name])
	}
	if err := objects.Prefetch(context.Background(), blobs...); err != nil {
		return err
	}
	lines, width := make([]longEntry, len(names)), 0
	for i, name := range names {
		if lines[i], err = describe(objects, name, entries[name]); err != nil {
			return err
		}
		width = max(width, len(lines[i].sizeText()))
	}
	return cli.PrintList(env, *o.format, cli.OneLine, lines, func(e longEntry) {
		hash, name := e.Hash.Short(), paintName(env, e.Name, e.mode)
		if o.fullHash {
			hash = e.Hash.String()
		}
		if e.Target != nil {
			name += " -> " + printable(*e.Target)
		}
		env.Printf("%s  %*s  %s\n", env.Paint(cli.Yellow, hash), width, e.sizeText(), name)
	})
}
