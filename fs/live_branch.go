package fs

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

const (
	recoveredPrefix = repo.BranchPrefix + "recovered/"
	deletedPrefix   = repo.PrivatePrefix + "deleted/"
)

// keepAs points a new ref under prefix at commit. The name is that of branch, or if that is taken
// one like it.
func keepAs(r *repo.Repository, prefix, branch repo.RefName, commit repo.ID, why string) (repo.RefName, error) {
	name := prefix + repo.RefName(branch.Short())
	for i := 2; ; i++ {
		id, err := r.Refs.Read(name)
		if err == nil && id != commit {
			err = r.Refs.Update(name, repo.Missing, commit, why)
		}
		if taken := errors.Is(err, repo.ErrMoved) || errors.Is(err, iofs.ErrExist); !taken || i > maxStores {
			return name, err
		}
		// Without slashes, and after a few tries without the prefix's, no other ref is in the way.
		flat := strings.ReplaceAll(branch.Short(), "/", "-")
		if name = prefix + repo.RefName(flat[:min(len(flat), 200)]+"-"+strconv.Itoa(i)); i > maxStores/2 {
			name = prefix[:len(prefix)-1] + "-" + name[len(prefix):]
		}
	}
}

// rescue moves the Live to recovered/<branch> if its branch was deleted under pending changes.
func (l *Live) rescue() (bool, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.baseLost {
		return false, nil
	}
	p, err := l.survey()
	if err != nil || (!p.pending() && l.writers == 0) {
		return false, err
	}
	name, err := keepAs(l.repository, recoveredPrefix, l.branch, l.base, "branch: Created from the deleted "+l.branch.Short())
	if err != nil {
		return false, err
	}
	l.options.Log.Warn("the branch was deleted under pending changes", "branch", l.branch, "now", name)
	if err := l.setBranch(name); err != nil {
		return false, err
	}
	l.rescued = true
	l.schedule.retry = time.Now()
	l.schedule.first = time.Time{}
	l.arm()
	return true, nil
}

func (l *Live) setBranch(name repo.RefName) error {
	if l.store != nil {
		if err := l.store.moveTo(l.repository, name); err != nil {
			return err
		}
	}
	l.branch = name
	return nil
}

// Rename renames the branch. Pending changes, local files and open files go with it.
func (l *Live) Rename(name repo.RefName) error {
	l.committing.Lock()
	defer l.committing.Unlock()
	if !l.Writable() {
		return syscall.EROFS
	}
	if err := errors.Join(CheckMovable(l.repository, l.branch), l.follow(holdOpen)); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.repository.Refs.Rename(l.branch, name); err != nil {
		return err
	}
	if err := l.setBranch(name); err != nil {
		return errors.Join(err, l.repository.Refs.Rename(name, l.branch))
	}
	return nil
}

// Delete deletes the branch, whose directory must be empty, and keeps its tip under
// refs/vost/deleted/. It fails with repo.ErrCurrentBranch for the branch that HEAD names.
func (l *Live) Delete() error {
	l.committing.Lock()
	defer l.committing.Unlock()
	if !l.Writable() {
		return syscall.EROFS
	}
	if err := l.follow(holdOpen); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	head, err := l.repository.Refs.Symbolic(repo.HEAD)
	if err == nil {
		err = l.root.checkRemovable(true)
	}
	if err == nil && (head == l.branch || l.repository.CheckedOutAt(l.branch) != "") {
		err = fmt.Errorf("%s %w", l.branch.Short(), repo.ErrCurrentBranch)
	}
	if err != nil || l.base.IsZero() {
		return err
	}
	if err := RetireBranch(l.repository, repo.Ref{Name: l.branch, ID: l.base}); err != nil {
		return err
	}
	return l.absorb(func() error {
		l.perform(step{Record: journal.Record{Op: journal.Base}})
		l.baseTree = repo.ID{}
		return l.expand(l.root)
	})
}
