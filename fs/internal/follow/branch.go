package follow

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"iter"
	"strconv"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

const (
	recoveredPrefix = repo.BranchPrefix + "recovered/"
	deletedPrefix   = repo.PrivatePrefix + "deleted/"
)

// namesLike yields refs under prefix: first one that has the name of branch, then some like it.
func namesLike(prefix, branch repo.RefName) iter.Seq[repo.RefName] {
	const most = 1000
	// Without slashes, and after many tries without the prefix's, no other ref is in the way.
	flat := strings.ReplaceAll(branch.Short(), "/", "-")
	return func(yield func(repo.RefName) bool) {
		name := prefix + repo.RefName(branch.Short())
		for i := 2; i <= most && yield(name); i++ {
			if name = prefix + repo.RefName(flat[:min(len(flat), 200)]+"-"+strconv.Itoa(i)); i > most/2 {
				name = prefix[:len(prefix)-1] + "-" + name[len(prefix):]
			}
		}
	}
}

func errNoName(prefix, branch repo.RefName) error {
	return fmt.Errorf("every name like %s%s is taken", prefix, branch.Short())
}

// keepAs points a new ref under prefix at commit.
func keepAs(r *repo.Repository, prefix, branch repo.RefName, commit repo.ID, why string) (repo.RefName, error) {
	for name := range namesLike(prefix, branch) {
		if state.Awaited(r, name) {
			continue
		}
		id, err := r.Refs.Read(name)
		if err == nil && id != commit {
			err = r.Refs.Update(name, repo.Missing, commit, why)
		}
		if !errors.Is(err, repo.ErrMoved) && !errors.Is(err, iofs.ErrExist) {
			return name, err
		}
	}
	return "", errNoName(prefix, branch)
}

// freeName returns a name under recovered/ that no branch has, and that a new one could get.
func freeName(r *repo.Repository, branch repo.RefName) (repo.RefName, error) {
	for name := range namesLike(recoveredPrefix, branch) {
		if id, err := r.Refs.Read(name); err == nil && id.IsZero() && r.Refs.CheckNew(name) == nil && !state.Awaited(r, name) {
			return name, nil
		}
	}
	return "", errNoName(recoveredPrefix, branch)
}

// Retire deletes a branch if it is still at tip.ID, and keeps that commit under refs/vost/deleted/.
func Retire(r *repo.Repository, tip repo.Ref) error {
	if _, err := keepAs(r, deletedPrefix, tip.Name, tip.ID, ""); err != nil {
		return err
	}
	return r.Refs.Delete(tip.Name, repo.Match(tip.ID))
}

// reborn reports whether the branch is a new one that has the name of the base's.
func (f *Follower) reborn(base tree.Base, tip repo.ID) bool {
	return !tip.IsZero() && !base.Commit.IsZero() && f.tree.Store().Reborn(base.Branch)
}

// outlive deals with the deletion of the branch; tip is that of a new one of its name, or zero.
// Pending changes take the Tree to recovered/<branch>. Otherwise the local files are parked under
// that name, and the Tree stays. It returns the tip to follow.
func (f *Follower) outlive(tip repo.ID) (repo.ID, error) {
	for range maxAttempts {
		next, done, err := f.tryOutlive(tip)
		if done || err != nil {
			return next, err
		}
	}
	return tip, errBusy
}

func (f *Follower) tryOutlive(tip repo.ID) (next repo.ID, done bool, _ error) {
	frozen := f.tree.Freeze(tree.Merging)
	defer frozen.Release()
	p, base, err := f.planner.Survey(plan.Options{})
	if err != nil {
		return tip, false, err
	}
	pending := p.Pending()
	if f.epoch++; base.Lost {
		pending = f.edited(frozen)
	}
	switch {
	case pending || f.tree.HasWriters():
		next, err := f.rescue(base)
		return next, true, err
	case len(p.Local) == 0:
		f.tree.Store().Bind(true)
		return tip, true, nil
	}
	name, err := freeName(f.repository, base.Branch)
	if err == nil {
		err = f.tree.Store().Reserve()
	}
	if err == nil {
		done, err = frozen.Park(name, state.Left{Pinned: p.Linked || len(p.Borrowers) > 0, Local: p.Local})
	}
	if done {
		f.log.Warn("the branch was deleted; its local files are kept", "branch", base.Branch, "for", name)
	}
	return tip, done, err
}

// rescue moves the Tree to a new branch at its base, and returns that branch's tip.
func (f *Follower) rescue(base tree.Base) (tip repo.ID, err error) {
	var name repo.RefName
	if base.Lost {
		name, err = freeName(f.repository, base.Branch) // the next commit creates it
	} else {
		tip = base.Commit
		name, err = keepAs(f.repository, recoveredPrefix, base.Branch, tip, "branch: Created from the deleted "+base.Branch.Short())
	}
	if err == nil {
		f.log.Warn("the branch was deleted under pending changes", "branch", base.Branch, "now", name)
		err = f.tree.SetBranch(name)
	}
	f.outcome.Rescued = f.outcome.Rescued || err == nil
	return tip, err
}

// Rename renames the branch, once check has agreed to its present name.
func (f *Follower) Rename(name repo.RefName, check func(repo.RefName) error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.follow(plan.HoldOpen); err != nil {
		return err
	}
	old := f.tree.Base().Branch
	if err := check(old); err != nil {
		return err
	}
	if err := f.repository.Refs.Rename(old, name); err != nil {
		return err
	}
	f.epoch++
	if err := f.tree.SetBranch(name); err != nil {
		return errors.Join(err, f.repository.Refs.Rename(name, old))
	}
	return nil
}

// Delete retires the branch, whose directory must be empty.
func (f *Follower) Delete() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.follow(plan.HoldOpen); err != nil {
		return err
	}
	base := f.tree.Base()
	head, err := f.repository.Refs.Symbolic(repo.HEAD)
	switch {
	case err != nil:
		return err
	case !f.tree.Root().IsEmpty():
		return syscall.ENOTEMPTY
	case head == base.Branch || f.repository.CheckedOutAt(base.Branch) != "":
		return fmt.Errorf("%s %w", base.Branch.Short(), repo.ErrCurrentBranch)
	case base.Commit.IsZero():
		return nil
	}
	if err := Retire(f.repository, repo.Ref{Name: base.Branch, ID: base.Commit}); err != nil {
		return err
	}
	f.epoch++
	frozen := f.tree.Freeze(tree.Merging)
	defer frozen.Release()
	return frozen.Absorb(repo.ID{}, func(o *tree.Outside) { o.Finish(repo.ID{}, nil) })
}
