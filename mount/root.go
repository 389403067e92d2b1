package mount

import (
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// rootDir is the top of the full layout.
type rootDir struct {
	layoutDir
	fixed map[string]node
}

var _ refDependent = (*rootDir)(nil)

func newRootDir(f *filesystem) *rootDir {
	d := &rootDir{layoutDir: layoutDir{fsys: f, number: rootInode}}
	d.fixed = map[string]node{
		"refs":    newRefsDir(f, rootInode.Child("refs"), ""),
		"tags":    newPrefixDir(f, rootInode.Child("tags"), repo.TagPrefix, f.refRevision),
		"remotes": newPrefixDir(f, rootInode.Child("remotes"), repo.RemotePrefix, f.refRevision),
		"history": newPrefixDir(f, rootInode.Child("history"), repo.BranchPrefix, f.history),
		"views":   newViewsDir(f, rootInode.Child("views")),
		"commits": newCommitsDir(f, rootInode.Child("commits")),
	}
	d.names = func() ([]dirent, error) {
		entries := []dirent{{name: "HEAD", mode: linkMode}}
		for name := range d.fixed {
			entries = append(entries, dirent{name: name, mode: dirMode})
		}
		return entries, nil
	}
	return d
}

func (d *rootDir) refsChanged() bool { return false }

func (d *rootDir) lookup(name string) (node, error) {
	if n := d.fixed[name]; n != nil {
		return n, nil
	}
	if name != "HEAD" {
		return nil, syscall.ENOENT
	}
	head, err := d.fsys.repository.Refs.Head()
	if err != nil {
		return nil, err
	}
	target := "commits/" + head.ID.String()
	if head.Name.IsBranch() {
		target = "refs/" + head.Name.Short()
	}
	return newLink(d.number, name, target, d.fsys.started), nil
}

// commitsDir finds commits by id, and lists none.
type commitsDir struct{ layoutDir }

func newCommitsDir(f *filesystem, number fs.Inode) *commitsDir {
	return &commitsDir{layoutDir{fsys: f, number: number, names: func() ([]dirent, error) { return nil, nil }}}
}

var _ refDependent = (*commitsDir)(nil)

func (d *commitsDir) refsChanged() bool { return false }

// isWholeID tells an id from a prefix, which new commits can make ambiguous or take over.
func (d *commitsDir) isWholeID(name string) bool {
	return len(name) == len(d.fsys.repository.Format().EmptyTree().String())
}

func (d *commitsDir) lookup(name string) (node, error) {
	objects := d.fsys.repository.Objects
	id, err := objects.Expand(name)
	if err == nil {
		id, err = objects.Peel(id, repo.CommitType)
	}
	if err != nil {
		return nil, missing(err)
	}
	// With the id in its number, a prefix that comes to mean another commit is another directory.
	return d.fsys.revision(d.number.Child(name+id.String()), id)
}
