package remote

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// Action is what happens to a ref.
type Action string

// The actions.
const (
	Create Action = "create"
	Update Action = "update"
	Delete Action = "delete"
)

// Change is a ref at the receiving side. Old is zero if it is created, and New if it is deleted.
type Change struct {
	Ref      repo.RefName
	Old, New repo.ID
}

// Action says what kind of change c is.
func (c Change) Action() Action {
	switch {
	case c.Old.IsZero():
		return Create
	case c.New.IsZero():
		return Delete
	}
	return Update
}

// RefSpec chooses a ref, by its full or short name, and may give it another at the receiving side.
type RefSpec struct{ Source, Dest string }

// ParseRefSpec reads "REF" or "SRC:DST".
func ParseRefSpec(text string) (RefSpec, error) {
	source, dest, renames := strings.Cut(text, ":")
	if source == "" || (renames && dest == "") {
		return RefSpec{}, errors.New("'" + text + "' is not REF or SRC:DST.")
	}
	return RefSpec{source, dest}, nil
}

// refSet is refs by name.
type refSet map[repo.RefName]repo.ID

func setOf(refs []repo.Ref) refSet {
	set := make(refSet, len(refs))
	for _, ref := range refs {
		set[ref.Name] = ref.ID
	}
	return set
}

func localRefs(r *repo.Repository) (refSet, error) {
	if r == nil {
		return refSet{}, nil
	}
	refs, err := r.Refs.List("")
	return setOf(withoutPins(refs)), err
}

var shortKinds = []repo.RefName{repo.BranchPrefix, repo.TagPrefix, repo.NotesPrefix}

// choose returns the refs that specs name, under their names at the receiving side. No specs
// choose all. r, which may be nil, has the rules for new names.
func (s refSet) choose(r *repo.Repository, specs []RefSpec) (refSet, error) {
	if len(specs) == 0 {
		return s, nil
	}
	chosen := refSet{}
	for _, spec := range specs {
		source, ok := s.find(repo.RefName(spec.Source))
		if !ok {
			return nil, fmt.Errorf("Unknown ref: %s", spec.Source)
		}
		dest, err := rename(r, source, repo.RefName(spec.Dest))
		if err != nil {
			return nil, err
		}
		if other, taken := chosen[dest]; taken && other != s[source] {
			return nil, fmt.Errorf("Two refs cannot both become %s", dest)
		}
		chosen[dest] = s[source]
	}
	return chosen, nil
}

func (s refSet) find(name repo.RefName) (repo.RefName, bool) {
	if name.Under("refs/") {
		return name, !s[name].IsZero()
	}
	for _, kind := range shortKinds {
		if !s[kind+name].IsZero() {
			return kind + name, true
		}
	}
	return "", false
}

func rename(r *repo.Repository, source, dest repo.RefName) (repo.RefName, error) {
	if dest != "" && !dest.Under("refs/") {
		kind := repo.RefName(repo.Path(source).Dir()) + "/"
		if i := slices.IndexFunc(shortKinds, source.Under); i >= 0 {
			kind = shortKinds[i]
		}
		dest = kind + dest
	}
	switch {
	case dest == "", dest == source:
		return source, nil
	case dest.Under(repo.PinPrefix):
		return "", fmt.Errorf("Invalid ref name: '%s'", dest)
	case r == nil:
		return dest, dest.CheckPortable()
	}
	return dest, r.Refs.CheckNew(dest)
}

// changesTo returns what makes s hold wanted: creates, updates, then, to mirror, deletes; each sorted.
func (s refSet) changesTo(wanted refSet, mirror bool) []Change {
	var changes []Change
	for name, id := range wanted {
		if s[name] != id {
			changes = append(changes, Change{name, s[name], id})
		}
	}
	for name, id := range s {
		if mirror && wanted[name].IsZero() {
			changes = append(changes, Change{Ref: name, Old: id})
		}
	}
	rank := map[Action]int{Create: 0, Update: 1, Delete: 2}
	slices.SortFunc(changes, func(a, b Change) int {
		return cmp.Or(rank[a.Action()]-rank[b.Action()], cmp.Compare(a.Ref, b.Ref))
	})
	return changes
}

// clashes returns the pairs that cannot exist together, once s and other are joined, because the
// first is a directory of the second.
func (s refSet) clashes(other refSet) (pairs [][2]repo.RefName) {
	both := maps.Clone(s)
	maps.Copy(both, other)
	for _, name := range slices.Sorted(maps.Keys(both)) {
		for dir := repo.Path(name).Dir(); dir != ""; dir = dir.Dir() {
			if _, ok := both[repo.RefName(dir)]; ok {
				pairs = append(pairs, [2]repo.RefName{repo.RefName(dir), name})
			}
		}
	}
	return pairs
}
