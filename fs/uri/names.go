package uri

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// childMark joins a branch and its child, since git cannot hold both "a" and "a/b".
const childMark = "--"

// namespace is the branches and tags that a ref slot is read among.
type namespace struct {
	repository *repo.Repository
	project    string
	current    repo.Ref
	head       repo.RefName
	// remote holds another repository's refs. It is nil for this one's.
	remote map[repo.RefName]repo.ID
}

func (h Here) local() (*namespace, error) {
	r := h.Repository
	n := &namespace{repository: r, project: cmp.Or(r.Config().Get("vost.project"), projectAt(r.CommonDir()))}
	head, err := r.Refs.Head()
	if n.head = head.Name; err == nil {
		n.current, err = h.Current()
	}
	return n, err
}

// projectAt names the project of the repository at a path.
func projectAt(path string) string {
	if base := filepath.Base(path); base == ".git" || base == ".minigit" {
		path = filepath.Dir(path)
	}
	return strings.TrimSuffix(filepath.Base(path), ".git")
}

func (n *namespace) has(name repo.RefName) bool {
	if n.remote != nil {
		return !n.remote[name].IsZero()
	}
	id, err := n.repository.Refs.Read(name)
	return err != nil || !id.IsZero() // using a broken ref says what is wrong with it
}

func (n *namespace) exists(name string) bool {
	return n.has(repo.Branch(name)) || n.has(repo.TagRef(name))
}

func (n *namespace) trunk() string {
	if name := n.repository.Config().Get("vost.trunk"); name != "" && (n.remote == nil || n.exists(name)) {
		return name
	}
	for _, name := range []string{"main", "master"} {
		if n.has(repo.Branch(name)) {
			return name
		}
	}
	return n.head.Short()
}

func (n *namespace) child(parent, name string) string {
	nested, joined := parent+"/"+name, parent+childMark+name
	switch {
	case n.exists(nested):
		return nested
	case n.exists(joined):
		return joined
	case parent == n.trunk() && n.exists(name):
		return name
	case n.has(repo.Branch(parent)) || parent == n.current.Name.Short():
		return joined
	}
	return nested
}

// parent returns the nearest branch that name extends, or else the trunk.
func (n *namespace) parent(name string) string {
	for {
		end := max(strings.LastIndex(name, childMark), strings.LastIndexByte(name, '/'))
		if end <= 0 {
			return n.trunk()
		}
		if name = name[:end]; n.has(repo.Branch(name)) {
			return name
		}
	}
}

// name turns a ref slot, less its "~N", into the name of a branch, a tag or a commit.
func (n *namespace) name(slot string) (string, error) {
	if rest, absolute := strings.CutPrefix(slot, "/"); absolute {
		var project string
		if project, slot, _ = strings.Cut(rest, "/"); project != n.project {
			if slot, absolute = strings.CutPrefix(rest+"/", n.project+"/"); !absolute {
				return "", fmt.Errorf("unknown project '%s': this is '%s'", project, n.project)
			}
		}
	}
	if slot = strings.TrimSuffix(slot, "/"); slot == "" {
		return n.trunk(), nil
	}
	if n.exists(slot) {
		return slot, nil
	}
	steps := strings.Split(slot, "/")
	if len(steps) > repo.MaxDepth {
		return "", fmt.Errorf("a ref cannot have more than %d names", repo.MaxDepth)
	}
	name := n.current.Name.Short()
	if steps[0] != "." && steps[0] != ".." {
		name, steps = steps[0], steps[1:]
	} else if !n.current.Name.IsBranch() {
		return "", fmt.Errorf("'?%s' starts from the current branch, and HEAD is detached", slot)
	}
	for _, step := range steps {
		if step == ".." {
			name = n.parent(name)
		} else if step != "." {
			name = n.child(name, step)
		}
	}
	return name, nil
}

// find returns the commit that a name stands for.
func (n *namespace) find(name string) (ref repo.Ref, err error) {
	if n.remote == nil {
		return address.FindCommit(n.repository, name)
	}
	for _, full := range []repo.RefName{repo.Branch(name), repo.TagRef(name), repo.RefName(name)} {
		if n.has(full) {
			id, err := n.repository.Objects.Peel(n.remote[full], repo.CommitType)
			return repo.Ref{Name: full, ID: id}, err
		}
	}
	if ref, err = address.FindCommit(n.repository, name); ref.Name != "" { // ours is not theirs
		return repo.Ref{}, fmt.Errorf("%w: %s", address.ErrUnknownRef, name)
	}
	return ref, err
}

// resolve reads a ref slot. With none it gives the current branch, or the trunk of a remote that
// lacks that.
func (n *namespace) resolve(slot string, given bool) (repo.Ref, error) {
	if !given && n.remote == nil {
		return n.current, nil
	}
	if !given && n.has(n.current.Name) {
		return n.find(n.current.Name.Short())
	}
	a, err := address.ParseRevision(slot)
	if err != nil {
		return repo.Ref{}, err
	}
	name, err := n.name(a.Ref)
	if err != nil {
		return repo.Ref{}, err
	}
	ref, err := n.find(name)
	if err == nil {
		ref.ID, err = address.GoBack(n.repository.Objects, ref.ID, a.Back)
	}
	return ref, err
}

// pin moves ref to a commit of its history. If the ref was only implied, any commit will do.
func (n *namespace) pin(ref repo.Ref, id string, strict bool) (repo.Ref, error) {
	pinned, err := address.FindCommit(n.repository, id)
	if err != nil {
		return ref, err
	}
	inside, err := n.repository.Objects.IsAncestor(pinned.ID, ref.ID)
	switch {
	case err != nil || inside:
		return repo.Ref{Name: ref.Name, ID: pinned.ID}, err
	case strict:
		return ref, fmt.Errorf("commit %s is not in the history of %s", pinned.ID.Short(), n.spell(ref))
	}
	return repo.Ref{ID: pinned.ID}, nil
}

// spell returns the shortest name that finds ref again.
func (n *namespace) spell(ref repo.Ref) string {
	if !ref.Name.Under("refs/") {
		return ref.ID.String()
	}
	if found, err := n.find(ref.Name.Short()); err == nil && found.Name == ref.Name {
		return ref.Name.Short()
	}
	return string(ref.Name)
}
