package transfer

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// origin is where sources are looked up, by paths as users type them: the disk, or a snapshot.
type origin interface {
	// find returns what is at path, which has no mode if there is nothing. A trailing slash
	// follows a symlink on disk.
	find(path string) (source, error)
	// list returns what a directory holds, and nothing if there is no such directory.
	list(dir string) ([]child, error)
	// complaints returns the words for sources that are not there.
	complaints() complaints
}

type child struct {
	name  string
	isDir bool
}

type complaints struct{ missing, notDir, noMatch string }

func complain(complaint, path string) error { return fmt.Errorf("%s: %s", complaint, path) }

type diskOrigin struct{ links dirfd.Links }

func (diskOrigin) complaints() complaints {
	return complaints{"Local file not found", "Not a directory", "No matches for pattern"}
}

func (d diskOrigin) find(path string) (source, error) {
	stat, err := dirfd.Cwd.Stat(path, d.links)
	s := source{path: cmp.Or(strings.TrimRight(path, "/"), path), stat: stat, mode: modeOf(stat)}
	if err == nil && s.mode == 0 {
		err = errSpecial
	}
	if err != nil && !dirfd.Absent(err) {
		return s, cannotRead(path, err)
	}
	return s, nil
}

func (diskOrigin) list(dir string) ([]child, error) {
	entries, err := os.ReadDir(dir + ".")
	if err != nil && !dirfd.Absent(err) {
		return nil, cannotRead(cmp.Or(dir, "."), err)
	}
	children := make([]child, len(entries))
	for i, e := range entries {
		children[i] = child{e.Name(), e.IsDir()}
	}
	return children, nil
}

// measureAfter is how many directories a glob lists before the whole tree is measured, so that a
// few objects that stand for billions of files are refused early.
const measureAfter = 10_000

type repoOrigin struct {
	snapshot *fs.Snapshot
	listings int
}

func (*repoOrigin) complaints() complaints {
	return complaints{"File not found in repo", "Not a directory in repo", "No matches for pattern in repo"}
}

func (r *repoOrigin) find(typed string) (source, error) {
	path, err := address.Clean(typed)
	if err != nil {
		return source{}, err
	}
	e, err := r.snapshot.Entry(path)
	return source{path: string(path), snapshot: r.snapshot, mode: e.Mode, id: e.ID}, err
}

func (r *repoOrigin) list(dir string) ([]child, error) {
	found, err := r.find(dir)
	if err != nil || !found.mode.IsDir() {
		return nil, err
	}
	if r.listings++; r.listings == measureAfter {
		if err := r.snapshot.Objects().CheckExpansion(r.snapshot.Tree()); err != nil {
			return nil, err
		}
	}
	tree, err := r.snapshot.Objects().Tree(found.id)
	children := make([]child, len(tree))
	for i, e := range tree {
		children[i] = child{e.Name, e.Mode.IsDir()}
	}
	return children, err
}

// modeOf returns the mode to store for a file on disk, or 0 if there is none. Unlike for git, any
// execute bit counts.
func modeOf(stat dirfd.Stat) repo.Mode {
	if stat.Mode&0o111 != 0 {
		stat.Mode |= 0o100
	}
	return repo.CanonicalMode(stat.Mode)
}
