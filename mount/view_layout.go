package mount

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// viewsDir is views/. It lists the named views, and finds an ad hoc one by its filter.
type viewsDir struct{ layoutDir }

var _ refDependent = (*viewsDir)(nil)

func newViewsDir(f *filesystem, number fs.Inode) *viewsDir {
	return &viewsDir{layoutDir{fsys: f, number: number, names: func() (entries []dirent, err error) {
		names, err := filter.ViewsOf(f.repository).Names()
		for _, name := range slices.AppendSeq(names, maps.Keys(f.options.Views)) {
			entries = append(entries, dirent{name: name, mode: dirMode})
		}
		return entries, err
	}}}
}

func (d *viewsDir) refsChanged() bool { return d.dropListing() }

func (d *viewsDir) lookup(name string) (node, error) {
	text, own := d.fsys.options.Views[name]
	adHoc := strings.Contains(name, ":")
	var err error
	if adHoc {
		text, err = url.PathUnescape(name)
	} else if !own {
		text, err = filter.ViewsOf(d.fsys.repository).Get(name)
	}
	var f *filter.Filter
	if err == nil {
		f, err = filter.Parse(text)
	}
	switch {
	case err != nil && adHoc:
		return nil, syscall.ENOENT
	case err != nil:
		return nil, missing(fmt.Errorf("view %s: %w", name, err))
	}
	return newViewBranchesDir(d.fsys, d.number.Child(name+"/"+text), viewFilter{f, text}, ""), nil
}

// viewFilter is a filter, and its text as the user wrote it.
type viewFilter struct {
	*filter.Filter
	text string
}

// viewBranchesDir is views/<name>/, or a directory such as feature/ in it. It is refs/ through a filter.
type viewBranchesDir struct {
	layoutDir
	filter viewFilter
	prefix string // "" or "feature/"
}

var _ refDependent = (*viewBranchesDir)(nil)

func newViewBranchesDir(f *filesystem, number fs.Inode, through viewFilter, prefix string) *viewBranchesDir {
	names := func() ([]dirent, error) { return f.branchNames(repo.Branch(prefix)) }
	return &viewBranchesDir{layoutDir{fsys: f, number: number, names: names}, through, prefix}
}

func (d *viewBranchesDir) refsChanged() bool { return d.dropListing() }

func (d *viewBranchesDir) lookup(name string) (node, error) {
	f, number := d.fsys, d.number.Child(name)
	if strings.Contains(name, "~") {
		return d.past(number, d.prefix+name)
	}
	switch whole, err := newRefsDir(f, d.number, d.prefix).lookup(name); whole := whole.(type) {
	case treeNode:
		return f.views.root(d.number, repo.Branch(d.prefix+name), d.filter.Filter)
	case *revisionDir:
		return viewNode{fs.NewView(whole.backing().Live(), d.filter.Filter, fs.ViewOptions{Seed: number}).Root()}, nil
	case *refsDir:
		return newViewBranchesDir(f, whole.number, d.filter, whole.prefix), nil
	default:
		return nil, err
	}
}

// past returns <rev>~N, counted in the filtered history.
func (d *viewBranchesDir) past(number fs.Inode, name string) (_ node, err error) {
	f := d.fsys
	a, err := address.ParseRevision(name)
	if err != nil || a.Ref == "" {
		return nil, syscall.ENOENT
	}
	id, err := f.resolve(a.Ref)
	if err == nil {
		id, err = f.repository.Objects.Peel(id, repo.CommitType)
	}
	if err != nil {
		return nil, missing(err)
	}
	session := filter.NewSession(f.repository)
	if id, err = session.Commit(f.running, d.filter.Filter, id); err == nil {
		err = session.Flush()
	}
	if closeErr := session.Close(); err == nil && closeErr == nil {
		id, err = f.repository.Objects.Ancestor(id, a.Back)
	} else {
		err = errors.Join(err, closeErr)
	}
	if err != nil || id.IsZero() {
		return nil, cmp.Or[error](err, syscall.ENOENT)
	}
	return f.revision(number, id)
}

// openRootView returns the root of a mount that shows one branch through a filter.
func (f *filesystem) openRootView() (directory, error) {
	through, err := filter.Parse(f.options.Filter)
	if err != nil {
		return nil, err
	}
	return f.views.root(rootInode, f.options.Branch, through)
}
