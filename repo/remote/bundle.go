package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

// writeBundle writes the header itself and has git write the pack: `git bundle` can neither
// rename a ref nor take a commit that no ref names.
func (m Remote) writeBundle(ctx context.Context, r *repo.Repository, refs refSet, options BackupOptions) ([]Change, error) {
	changes := refSet{}.changesTo(refs, false)
	if options.DryRun {
		return changes, nil
	}
	if len(changes) == 0 {
		return nil, errors.New("Nothing to bundle: the repository has no refs")
	}
	pack := gitexec.Call{GitDir: r.GitDir(), Command: "pack-objects", NoPrompt: m.NoPrompt,
		Options: []string{"--quiet", "--revs", "--stdout", "--delta-base-offset"}}
	if options.Squash {
		scratch, err := os.MkdirTemp("", "vost-squash-")
		if err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(scratch) }() // it holds only copies
		if err := squash(r, changes, filepath.Join(scratch, "git")); err != nil {
			return nil, err
		}
		pack.Env = []string{"GIT_ALTERNATE_OBJECT_DIRECTORIES=" + strconv.Quote(filepath.Join(scratch, "git", "objects"))}
	} else if boundary, err := r.Shallow(); err != nil {
		return nil, err
	} else if len(boundary) > 0 {
		return nil, hint.With(errors.New("A bundle cannot hold a shallow repository's history"), "pass --squash, or run `git fetch --unshallow`")
	}
	var header, tips strings.Builder
	if r.Format() == repo.SHA1 {
		header.WriteString("# v2 git bundle\n")
	} else {
		fmt.Fprintf(&header, "# v3 git bundle\n@object-format=%s\n", r.Format())
	}
	for _, c := range changes {
		fmt.Fprintf(&header, "%s %s\n", c.New, c.Ref)
		fmt.Fprintln(&tips, c.New)
	}
	return changes, durable.WriteOutput(m.url.Path(), func(w io.Writer) error {
		if _, err := fmt.Fprintln(w, header.String()); err != nil {
			return err
		}
		pack.Stdin, pack.Stdout = strings.NewReader(tips.String()), w
		return pack.Run(ctx)
	})
}

// squash points each change at a parentless commit of its tree. The commits go to a new
// repository at dir, so that a backup adds nothing to r.
func squash(r *repo.Repository, changes []Change, dir string) (err error) {
	scratch, err := repo.Init(dir, repo.InitOptions{Format: r.Format()})
	if err != nil {
		return err
	}
	w, now := scratch.Objects.NewWriter(), time.Now().UTC()
	defer func() { err = errors.Join(err, w.Close(), scratch.Close()) }()
	for i := range changes {
		tree, err := r.Objects.Peel(changes[i].New, repo.TreeType)
		if errors.Is(err, repo.ErrWrongType) {
			continue // a blob has no history
		} else if err != nil {
			return err
		}
		c, err := r.NewCommit(tree, "squash", now)
		if err != nil {
			return err
		}
		if changes[i].New, err = w.PutCommit(c); err != nil {
			return err
		}
	}
	return w.Flush()
}
