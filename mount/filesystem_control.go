package mount

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

func (f *filesystem) answer(req request) (resp response, err error) {
	switch req.Op {
	case opAdd:
		resp.Paths, err = f.add(req.Path, req.Force)
		return resp, err
	case opUntrack:
		resp.Paths, err = f.untrack(req.Path, req.Untrack)
		return resp, err
	}
	if resp.Description, err = f.describe(req.Path); err != nil {
		return resp, err
	}
	branch := cmp.Or(req.Flush.Branch, resp.Description.Branch)
	switch req.Op {
	case opDescribe:
		if req.Leftovers {
			resp.Leftovers, err = f.leftovers()
		}
	case opRefresh:
		f.refresh()
	case opFlush, opSettle:
		if req.Op == opFlush || !f.options.Manual {
			resp.Moved, err = f.flush(branch, req.Flush)
		}
	case opStatus:
		resp.Status, err = f.report(branch)
	default:
		err = fmt.Errorf("the daemon does not know the request %q; it is an older vost", req.Op)
	}
	return resp, err
}

// describe follows path from the root, as far as it exists.
func (f *filesystem) describe(path repo.Path) (Description, error) {
	var about Description
	var n node = f.inodes.root
	through := f.options.Filter
	for names := path.Names(); ; names = names[1:] {
		if top, ok := n.(treeTop); ok {
			about = top.describe()
			about.Path, about.Filter = repo.Path(strings.Join(names, "/")), through
			break
		}
		if view, ok := n.(*viewBranchesDir); ok {
			through = cmp.Or(view.filter.text, view.filter.String())
		}
		dir, ok := n.(directory)
		if !ok || len(names) == 0 {
			break
		}
		var err error
		if n, err = dir.lookup(names[0]); err != nil {
			return about, fmt.Errorf("%s: %w", path, err)
		}
	}
	about.PID, about.Manual, about.Log = os.Getpid(), f.options.Manual, f.options.LogFile
	about.Repository, about.UpdateWorkTree = f.repository.GitDir(), f.options.UpdateWorkTree
	about.Inodes, about.Goroutines = f.inodes.size(), runtime.NumGoroutine()
	return about, nil
}

func (f *filesystem) flush(branch repo.RefName, options FlushOptions) (moved []repo.Ref, err error) {
	if err := options.Message.Check(); err != nil {
		return nil, err
	}
	for _, live := range f.branches.lives(branch) {
		tip, flushErr := live.Flush(options.Message, options.All)
		if err = errors.Join(err, flushErr); !tip.ID.IsZero() {
			moved = append(moved, tip)
		}
	}
	f.refresh()
	return moved, err
}

// report also covers the branches that a past mount left local files in.
func (f *filesystem) report(branch repo.RefName) (statuses []fs.Status, err error) {
	if _, whole := f.inodes.root.(*rootDir); whole && branch == "" {
		names, err := fs.Uncommitted(f.repository)
		for _, name := range append(names, f.currentBranch()) {
			if exists, _ := f.branchExists(name); exists && name.IsBranch() && err == nil {
				_, err = f.branches.open(name)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	for _, live := range f.branches.lives(branch) {
		live.AwaitCloses()
		status, statusErr := live.Status()
		statuses, err = append(statuses, status), errors.Join(err, statusErr)
	}
	return statuses, err
}
