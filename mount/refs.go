package mount

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// refsDir is refs/, or a directory such as refs/feature/ in it. It lists branches, and finds any
// other revision by name.
type refsDir struct {
	layoutDir
	prefix string // "" or "feature/"
}

var _ refDependent = (*refsDir)(nil)

func newRefsDir(f *filesystem, number fs.Inode, prefix string) *refsDir {
	d := &refsDir{layoutDir{fsys: f, number: number}, prefix}
	d.names = func() ([]dirent, error) { return f.branchNames(repo.Branch(prefix)) }
	return d
}

// branchNames lists what is below a prefix of branches. HEAD's branch counts even while unborn.
func (f *filesystem) branchNames(prefix repo.RefName) ([]dirent, error) {
	refs, err := f.repository.Refs.List(prefix)
	if head := f.currentBranch(); head.Under(prefix) {
		refs = append(refs, repo.Ref{Name: head})
	}
	return firstSegments(refs, prefix), err
}

// currentBranch returns "" if HEAD is detached or broken; looking up HEAD reports the latter.
func (f *filesystem) currentBranch() repo.RefName {
	head, _ := f.repository.Refs.Symbolic(repo.HEAD)
	return head
}

func (f *filesystem) branchExists(branch repo.RefName) (bool, error) {
	id, err := f.repository.Refs.Read(branch)
	return !id.IsZero() || f.currentBranch() == branch, err
}

func (d *refsDir) refsChanged() bool { return d.dropListing() }

func (d *refsDir) lookup(name string) (node, error) {
	f, full := d.fsys, d.prefix+name
	if exists, err := f.branchExists(repo.Branch(full)); err != nil {
		return nil, err
	} else if exists {
		return f.branchRoot(repo.Branch(full))
	}
	nested := func(prefix repo.RefName) (bool, error) {
		below, err := f.hasRefsBelow(prefix + repo.RefName(full))
		return below || f.currentBranch().Under(prefix+repo.RefName(full)+"/"), err
	}
	below, err := nested(repo.BranchPrefix)
	if !below && err == nil {
		var id repo.ID
		if id, err = f.resolve(full); err == nil {
			if made, _ := f.branchExists(repo.Branch(full)); made { // since the first look, and it is writable
				return f.branchRoot(repo.Branch(full))
			}
			return f.revision(d.number.Child(name), id)
		}
		if errors.Is(err, syscall.ENOENT) {
			below, err = nested(repo.TagPrefix)
		}
	}
	if !below {
		return nil, cmp.Or[error](err, syscall.ENOENT)
	}
	return newRefsDir(f, d.number.Child(name+"/"), full+"/"), nil
}

func (f *filesystem) branchRoot(branch repo.RefName) (node, error) {
	live, err := f.branches.open(branch)
	if err != nil {
		return nil, err
	}
	return treeNode{live.Root()}, nil
}

// resolve reads a name that is not a branch's: <rev>, <rev>~N or <rev>@<date>.
func (f *filesystem) resolve(name string) (repo.ID, error) {
	r := f.repository
	if at := strings.LastIndexByte(name, '@'); at > 0 {
		if before, err := repo.ParseCutoff(name[at+1:]); err == nil {
			tip, err := r.ResolveCommit(name[:at], repo.BranchFirst)
			if err != nil {
				return repo.ID{}, missing(err)
			}
			id, err := address.Selector{Criteria: address.Criteria{Before: &before}}.From(r.Objects, tip.ID)
			return id, missing(err)
		}
	}
	// "main~" is an editor's idea of a backup, and "main~0" would be a read-only twin of the tip.
	if tilde := strings.LastIndexByte(name, '~'); strings.ContainsAny(name, ":{") || name == "@" || (tilde >= 0 && strings.Trim(name[tilde+1:], "0") == "") {
		return repo.ID{}, syscall.ENOENT
	}
	id, err := r.Resolve(name, repo.BranchFirst)
	return id, missing(err)
}

// missing turns the errors that say "no such revision" into ENOENT.
func missing(err error) error {
	for _, kind := range []error{repo.ErrNotFound, repo.ErrAmbiguous, repo.ErrWrongType, address.ErrNoMatch} {
		if errors.Is(err, kind) {
			return syscall.ENOENT
		}
	}
	return err
}

// refusal turns the errors of a change to a branch into what a directory would say.
func refusal(err error) error {
	switch {
	case errors.Is(err, repo.ErrInvalidName):
		return syscall.EINVAL
	case errors.Is(err, repo.ErrMoved), errors.Is(err, iofs.ErrExist) && !errors.Is(err, syscall.ENOTEMPTY):
		return syscall.EEXIST
	case errors.Is(err, repo.ErrCurrentBranch), errors.Is(err, fs.ErrCheckedOut), errors.Is(err, repo.ErrLocked):
		return syscall.EBUSY
	}
	return err
}

// mkdir makes a branch at HEAD's tip.
func (d *refsDir) mkdir(name string) error {
	r, branch := d.fsys.repository, repo.Branch(d.prefix+name)
	if err := r.Refs.CheckNew(branch); err != nil {
		return refusal(err)
	}
	head, err := r.Refs.Head()
	if err != nil {
		return err
	}
	w, tip := r.Objects.NewWriter(), head.ID
	if tip.IsZero() { // a branch needs a commit to exist
		var first *repo.Commit
		if first, err = r.NewCommit(repo.ID{}, "Initialize "+branch.Short(), time.Now().UTC()); err == nil {
			tip, err = w.PutCommit(first)
		}
	}
	if err == nil {
		err = r.Refs.Publish(w, branch, repo.Missing, tip, "branch: Created from HEAD")
	}
	return refusal(errors.Join(err, w.Close()))
}

// branch returns the Live of an entry that is to be removed or renamed.
func (d *refsDir) branch(name string, ifNested error) (*fs.Live, error) {
	n, err := d.lookup(name)
	switch n := n.(type) {
	case treeNode:
		return n.node.Live(), nil
	case *refsDir:
		return nil, ifNested
	}
	return nil, cmp.Or[error](err, syscall.EROFS)
}

func (d *refsDir) rmdir(name string) error {
	live, err := d.branch(name, syscall.ENOTEMPTY)
	if err != nil {
		return err
	}
	return refusal(d.fsys.branches.remove(live))
}

func (d *refsDir) rename(name string, to *refsDir, newName string) error {
	live, err := d.branch(name, syscall.EINVAL)
	if err != nil {
		return err
	}
	branch := repo.Branch(to.prefix + newName)
	if err := d.fsys.repository.Refs.CheckNew(branch); err != nil {
		return refusal(err)
	}
	if _, err := to.lookup(newName); !errors.Is(err, syscall.ENOENT) {
		return cmp.Or[error](err, syscall.EEXIST)
	}
	return refusal(d.fsys.branches.rename(live, branch))
}
