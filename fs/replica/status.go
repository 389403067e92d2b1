package replica

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/vostfs/vost/repo"
)

// Status is how a repository stands with its remote, as of the last transfer.
type Status struct {
	Name string `json:"name"`
	URL  string `json:"url"`
	// Error is why the last fetch failed.
	Error string `json:"error,omitempty"`
	// Branches are those with something to report.
	Branches []BranchStatus `json:"branches"`
}

// BranchStatus is how one branch stands.
type BranchStatus struct {
	Branch string `json:"branch"`
	// Unpushed counts the commits that the remote's branch lacks; for a New branch, that all of
	// the remote's lack.
	Unpushed int  `json:"unpushed"`
	New      bool `json:"new"`
	// Conflicts are the copies that pulls made, while they exist.
	Conflicts []repo.Path `json:"conflicts"`
	// Error is why the last pull or push of the branch failed.
	Error string `json:"error,omitempty"`
}

// Status does not use the network.
func (p *Replica) Status() (Status, error) {
	objects, notes := p.repository.Objects, readNotes(p.repository)
	s := Status{Name: p.upstream.Name, URL: p.upstream.URL(), Error: notes.FetchError, Branches: []BranchStatus{}}
	theirs, err := p.upstream.Tips()
	ours, ownErr := p.ownTips()
	if err := errors.Join(err, ownErr); err != nil {
		return s, err
	}
	for name, n := range notes.Branches {
		if _, have := ours[name]; !have && n.PullError != "" {
			ours[name] = repo.ID{}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(ours)) {
		n := notes.Branches[name]
		b := BranchStatus{Branch: name.Short(), New: theirs[name].IsZero(), Conflicts: stillThere(objects, ours[name], n.Copies)}
		if !p.covers(name, !b.New) {
			continue
		}
		known := []repo.ID{theirs[name]}
		if b.New {
			known = slices.Collect(maps.Values(theirs))
		}
		if ours[name] != theirs[name] {
			if b.Unpushed, err = objects.Ahead(ours[name], known...); err != nil {
				return s, err
			}
			b.Error = cmp.Or(n.PullError, n.PushError)
		}
		if b.New || b.Unpushed > 0 || b.Error != "" || len(b.Conflicts) > 0 {
			s.Branches = append(s.Branches, b)
		}
	}
	return s, nil
}

// stillThere returns those of paths that a commit has, or that cannot be looked up in it.
func stillThere(objects *repo.Objects, commit repo.ID, paths []repo.Path) []repo.Path {
	return slices.DeleteFunc(append([]repo.Path{}, paths...), func(path repo.Path) bool {
		tree, err := objects.TreeOf(commit)
		e, lookupErr := objects.Lookup(tree, path)
		return err == nil && lookupErr == nil && !e.Exists()
	})
}
