package fs

import (
	"io"
	iofs "io/fs"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

const maxLinkHops = 40

// Snapshot is the files of one commit. As an io/fs.FS it follows symlinks that stay inside the
// tree, shows a submodule as an empty directory, and gives everything the commit's time.
// Names that are not UTF-8, which io/fs cannot spell, are reached through Entry.
type Snapshot struct {
	objects *repo.Objects
	commit  *repo.Commit
	tree    repo.ID
}

var (
	_ iofs.ReadLinkFS = (*Snapshot)(nil)
	_ iofs.StatFS     = (*Snapshot)(nil)
)

// NewSnapshot returns the files of a commit. The zero ID, an unborn branch's tip, has none.
func NewSnapshot(r *repo.Repository, commit repo.ID) (*Snapshot, error) {
	c := &repo.Commit{}
	if !commit.IsZero() {
		var err error
		if c, err = r.Objects.Commit(commit); err != nil {
			return nil, err
		}
	}
	return &Snapshot{r.Objects, c, c.Tree}, nil
}

// WithTree returns a snapshot of the same commit that shows another tree, such as a filtered one.
func (s *Snapshot) WithTree(tree repo.ID) *Snapshot { return &Snapshot{s.objects, s.commit, tree} }

// Commit returns the snapshot's commit. Its ID is zero on an unborn branch.
func (s *Snapshot) Commit() *repo.Commit { return s.commit }

// Tree returns the tree that the snapshot shows.
func (s *Snapshot) Tree() repo.ID { return s.tree }

// Objects returns the store that the snapshot reads from.
func (s *Snapshot) Objects() *repo.Objects { return s.objects }

// Entry returns what is at path, without following symlinks; the zero Entry if there is nothing.
func (s *Snapshot) Entry(path repo.Path) (repo.Entry, error) { return s.objects.Lookup(s.tree, path) }

func readLink(objects *repo.Objects, id repo.ID) (string, error) {
	if size, err := objects.Size(id); err == nil && size > tree.MaxLinkTarget {
		return "", syscall.ENAMETOOLONG
	}
	target, err := objects.Blob(id)
	return string(target), err
}

// resolve follows the symlinks in name; the last one only if follow is set.
func (s *Snapshot) resolve(name string, follow bool) (repo.Entry, error) {
	if !iofs.ValidPath(name) {
		return repo.Entry{}, iofs.ErrInvalid
	}
	stack := []repo.Entry{{Mode: repo.ModeDir, ID: s.tree}}
	for rest, hops := strings.Split(name, "/"), 0; len(rest) > 0; {
		dir, part := stack[len(stack)-1], rest[0]
		rest = rest[1:]
		if !dir.Mode.IsDir() || (part == ".." && len(stack) == 1) {
			return repo.Entry{}, iofs.ErrNotExist
		}
		if part == ".." {
			stack = stack[:len(stack)-1]
		}
		if part == "" || part == "." || part == ".." {
			continue
		}
		e, err := s.objects.Lookup(dir.ID, repo.Path(part))
		switch {
		case err != nil:
			return e, err
		case !e.Exists():
			return e, iofs.ErrNotExist
		case e.Mode != repo.ModeSymlink || (len(rest) == 0 && !follow):
			stack = append(stack, e)
			continue
		}
		target, err := readLink(s.objects, e.ID)
		switch hops++; {
		case err != nil:
			return e, err
		case hops > maxLinkHops:
			return e, syscall.ELOOP
		case path.IsAbs(target):
			return e, iofs.ErrNotExist
		}
		rest = append(strings.Split(target, "/"), rest...)
	}
	return stack[len(stack)-1], nil
}

func (s *Snapshot) stat(op, name string, follow bool) (*entryInfo, error) {
	e, err := s.resolve(name, follow)
	if err == nil {
		e.Name = path.Base(name)
		info := &entryInfo{snapshot: s, entry: e}
		if _, err = info.Info(); err == nil {
			return info, nil
		}
	}
	return nil, &iofs.PathError{Op: op, Path: name, Err: err}
}

// Stat describes a file without inflating it. The result's Sys is its repo.Entry.
func (s *Snapshot) Stat(name string) (iofs.FileInfo, error) {
	return asInfo(s.stat("stat", name, true))
}

// Lstat is Stat, but describes a symlink itself.
func (s *Snapshot) Lstat(name string) (iofs.FileInfo, error) {
	return asInfo(s.stat("lstat", name, false))
}

func asInfo(info *entryInfo, err error) (iofs.FileInfo, error) {
	if err != nil {
		return nil, err
	}
	return info, nil
}

// ReadLink returns a symlink's target.
func (s *Snapshot) ReadLink(name string) (string, error) {
	info, err := s.stat("readlink", name, false)
	if err != nil {
		return "", err
	}
	if info.entry.Mode != repo.ModeSymlink {
		return "", &iofs.PathError{Op: "readlink", Path: name, Err: iofs.ErrInvalid}
	}
	return readLink(s.objects, info.entry.ID)
}

// Open opens a file, which is also an io.Seeker and io.ReaderAt, or a directory.
func (s *Snapshot) Open(name string) (iofs.File, error) {
	info, err := s.stat("open", name, true)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		blob, err := s.objects.Open(info.entry.ID)
		if err != nil {
			return nil, &iofs.PathError{Op: "open", Path: name, Err: err}
		}
		return snapshotFile{blob, info}, nil
	}
	dir := &snapshotDir{info: info}
	if info.entry.Mode.IsDir() {
		if dir.rest, err = s.objects.Tree(info.entry.ID); err != nil {
			return nil, &iofs.PathError{Op: "open", Path: name, Err: err}
		}
	}
	return dir, nil
}

type snapshotFile struct {
	*repo.Blob
	info *entryInfo
}

func (f snapshotFile) Stat() (iofs.FileInfo, error) { return f.info, nil }

type snapshotDir struct {
	info *entryInfo
	rest repo.Tree
}

func (d *snapshotDir) Stat() (iofs.FileInfo, error) { return d.info, nil }
func (d *snapshotDir) Close() error                 { return nil }
func (d *snapshotDir) Read([]byte) (int, error) {
	return 0, &iofs.PathError{Op: "read", Path: d.info.Name(), Err: syscall.EISDIR}
}

func (d *snapshotDir) ReadDir(n int) ([]iofs.DirEntry, error) {
	if n > 0 && len(d.rest) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.rest) {
		n = len(d.rest)
	}
	entries := slices.Grow([]iofs.DirEntry{}, n)
	for _, e := range d.rest[:n] {
		entries = append(entries, &entryInfo{snapshot: d.info.snapshot, entry: e})
	}
	d.rest = d.rest[n:]
	return entries, nil
}

// entryInfo is both an io/fs.DirEntry and, once Info has run, its FileInfo.
type entryInfo struct {
	snapshot *Snapshot
	entry    repo.Entry
	size     int64
}

func (i *entryInfo) Name() string        { return i.entry.Name }
func (i *entryInfo) Size() int64         { return i.size }
func (i *entryInfo) IsDir() bool         { return i.entry.Mode.Type() != repo.BlobType }
func (i *entryInfo) Type() iofs.FileMode { return i.Mode().Type() }
func (i *entryInfo) ModTime() time.Time  { return i.snapshot.commit.Committer.When }
func (i *entryInfo) Sys() any            { return i.entry }

func (i *entryInfo) Mode() iofs.FileMode {
	switch {
	case i.IsDir():
		return iofs.ModeDir | 0o755
	case i.entry.Mode == repo.ModeSymlink:
		return iofs.ModeSymlink | 0o777
	}
	return iofs.FileMode(i.entry.Mode).Perm()
}

func (i *entryInfo) Info() (_ iofs.FileInfo, err error) {
	if !i.IsDir() {
		i.size, err = i.snapshot.objects.Size(i.entry.ID)
	}
	return asInfo(i, err)
}
