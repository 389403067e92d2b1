package uri

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strings"

	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// Here is what a URI may leave unsaid.
type Here struct {
	Repository *repo.Repository
	// Branch is the current branch; "" stands for HEAD's.
	Branch repo.RefName
	// Dir is where "./" and "../" start.
	Dir repo.Path
	// View is the filter through which Dir is seen, or nil.
	View *filter.Filter
}

// Place is what a URI resolves to.
type Place struct {
	// Ref holds the commit. Its name is empty for a commit that was named by id. A remote's branch is
	// named as the remote names it.
	Ref  repo.Ref
	Path repo.Path
	Selection
	// From is where a "diff:" starts. It is zero if the URI has one side only.
	From repo.ID
	// Pinned is set if the fragment named the commit.
	Pinned bool

	absolute URI
}

// String returns the absolute, pinned URI, which resolves to the same place from anywhere.
func (p Place) String() string { return p.absolute.String() }

// Current returns the current branch and its tip, which is zero if it is unborn. The name is HEAD
// itself if that is detached.
func (h Here) Current() (repo.Ref, error) {
	if h.Branch == "" {
		return h.Repository.Refs.Head()
	}
	id, err := h.Repository.Refs.Read(h.Branch)
	return repo.Ref{Name: h.Branch, ID: id}, err
}

// Resolve finds what u names, as the refs are now. For a transport it fetches first.
// The path need not exist.
func (h Here) Resolve(ctx context.Context, u URI) (p Place, err error) {
	var pin string
	if twoSides := u.Scheme == Diff && u.HasRef && !strings.HasPrefix(u.Fragment, "."); !twoSides {
		if p.Selection, pin, err = readFragment(u.Fragment); err != nil {
			return p, err
		}
	}
	names, err := h.namespace(ctx, u)
	if err != nil {
		return p, err
	}
	if p.Ref, err = names.resolve(u.Ref, u.HasRef); err == nil && pin != "" {
		p.Pinned = true
		p.Ref, err = names.pin(p.Ref, pin, u.HasRef)
	}
	if err == nil && p.Ref.ID.IsZero() {
		err = fmt.Errorf("%w: %s has no commit yet", address.ErrNoBranch, p.Ref.Name.Short())
	}
	if err != nil {
		return p, err
	}
	name := names.spell(p.Ref)
	if u.Scheme == Diff && (u.HasRef || u.Authority != "") && !p.Pinned {
		p.From, name = p.Ref.ID, p.Ref.ID.String()
		if p.Ref, err = h.Current(); u.Fragment != "" && p.Extension == "" {
			p.Ref, err = names.resolve(u.Fragment, true)
		}
	}
	if err == nil {
		p.Path, err = h.path(u.Path, p.Ref.ID)
	}
	p.absolute = URI{
		Scheme: u.Scheme, Authority: withoutCredentials(u), Repository: u.Repository, Path: string(p.Path),
		HasRef: true, Ref: "/" + names.project + "/" + name, Fragment: p.Ref.ID.String(),
	}
	if p.Path != "" && (u.Authority != "" || u.Repository != "") {
		p.absolute.Path = "/" + p.absolute.Path
	}
	return p, err
}

// Target returns the branch that u names for writing. It need not exist.
func (h Here) Target(u URI) (repo.RefName, error) {
	if u.Scheme != "" || u.Authority != "" || u.Path != "" || u.Whole {
		return "", errors.New("a commit goes to a local branch: give only '?BRANCH'")
	}
	names, err := h.local()
	if err != nil {
		return "", err
	}
	a, err := address.ParseRevision(u.Ref)
	if err != nil {
		return "", err
	} else if a.Back > 0 {
		return "", address.ErrHistorical
	}
	name, err := names.name(a.Ref)
	switch {
	case err != nil || names.has(repo.Branch(name)):
	case names.has(repo.TagRef(name)):
		_, err = address.Writable(h.Repository, address.Address{Ref: name}, "")
	default:
		err = h.Repository.Refs.CheckNew(repo.Branch(name))
	}
	return repo.Branch(name), err
}

func (h Here) path(typed string, commit repo.ID) (repo.Path, error) {
	first, _, _ := strings.Cut(typed, "/")
	relative, start := first == "." || first == "..", "."
	if relative {
		start = "./" + string(h.Dir)
	}
	full := path.Join(start, typed)
	if full == ".." || strings.HasPrefix(full, "../") {
		return "", fmt.Errorf("'%s' leads out of the repository", typed)
	}
	clean, err := address.Clean(full)
	if err != nil || !relative || h.View == nil {
		return clean, err
	}
	tree, err := h.Repository.Objects.TreeOf(commit)
	if err != nil {
		return "", err
	}
	session := filter.NewSession(h.Repository)
	defer session.Close()
	return session.Source(h.View, tree, clean)
}
