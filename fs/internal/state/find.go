package state

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// maxNeighbours is how many owners are remembered as having been in use beside another.
const maxNeighbours = 1000

// Find returns the directory that owner's Live of branch should take over, or nil. With onlyRead
// it is not claimed.
func Find(r *repo.Repository, branch repo.RefName, owner string, onlyRead bool) (*Dir, error) {
	places, err := subdirs(branchDir(r, branch))
	if err != nil {
		return nil, err
	}
	Sort(places, owner)
	for _, p := range places {
		if !p.HasJournal() || p.Waiting(r) || p.Misplaced(r) {
			continue
		}
		if onlyRead {
			return &Dir{place: p}, nil
		}
		if p.Reserved(r, owner) {
			continue
		}
		if d, err := p.ClaimFor(owner); d != nil || err != nil {
			return d, err
		}
	}
	return nil, nil
}

// Sort puts the owner's own places first, and then prefers pending changes, local files, and what
// is newer.
func Sort(places []Place, owner string) {
	if len(places) < 2 {
		return
	}
	ranks, written := map[Place]int{}, map[Place]int64{}
	for _, p := range places {
		if ranks[p], written[p] = slices.Index([]bool{p.Unsettled(), p.HasLocal(), true}, true), p.written().UnixNano(); p.Owner() != owner {
			ranks[p] += 3
		}
	}
	slices.SortStableFunc(places, func(a, b Place) int {
		return cmp.Or(cmp.Compare(ranks[a], ranks[b]), cmp.Compare(written[b], written[a]))
	})
}

// Waiting reports whether the place holds a deleted branch's files, under a name that is no branch yet.
func (p Place) Waiting(r *repo.Repository) bool {
	if p.Deleted() == "" {
		return false
	}
	tip, err := r.Refs.Read(p.Branch())
	return err != nil || tip.IsZero()
}

// Awaited reports whether a deleted branch's files wait for a branch of this name.
func Awaited(r *repo.Repository, branch repo.RefName) bool {
	places, _ := subdirs(branchDir(r, branch)) // what cannot be listed cannot be found either
	return slices.ContainsFunc(places, func(p Place) bool { return p.Deleted() != "" })
}

// Reserved reports whether the place is kept from owner for another, who has been in use beside
// others and whose directory is still there. A lone owner's state follows it to a new directory.
func (p Place) Reserved(r *repo.Repository, owner string) bool {
	other := p.Owner()
	if other == owner || !slices.Contains(neighbours(r), other) {
		return false
	}
	// Unlike stat, this asks nothing of a mount that is there, whose daemon may be stopped.
	if _, err := os.Readlink(other); errors.Is(err, iofs.ErrNotExist) {
		return false
	}
	places := p.siblings()
	Sort(places, other)
	return len(places) > 0 && places[0] == p
}

// Shadowed reports whether the place's owner has another of the same branch, which it gets instead.
func (p Place) Shadowed() bool {
	owner := p.Owner()
	own := slices.DeleteFunc(p.siblings(), func(other Place) bool { return !other.HasJournal() || other.Owner() != owner })
	Sort(own, owner)
	return len(own) > 1 && own[0] != p
}

// Needless reports whether the place is another's, and owner has files of its own on that branch.
func (p Place) Needless(owner string) bool {
	return p.Owner() != owner && slices.ContainsFunc(p.siblings(), func(own Place) bool {
		return own.Owner() == owner && (own.HasLocal() || own.Unsettled())
	})
}

func (p Place) siblings() []Place {
	places, _ := subdirs(filepath.Dir(string(p))) // it has been listed before
	return places
}

func neighboursFile(r *repo.Repository) string { return filepath.Join(vostDir(r), "mounts") }

func neighbours(r *repo.Repository) []string {
	data, _ := os.ReadFile(neighboursFile(r)) // without it, nothing is reserved
	return strings.FieldsFunc(string(data), func(c rune) bool { return c == 0 })
}

// NoteNeighbours records that the owners are in use at the same time.
func NoteNeighbours(r *repo.Repository, owners []string) error {
	missing := func(known []string) []string {
		return slices.DeleteFunc(slices.Clone(owners), func(owner string) bool { return slices.Contains(known, owner) })
	}
	if len(owners) < 2 || len(missing(neighbours(r))) == 0 {
		return nil
	}
	if err := durable.MkdirAll(vostDir(r), 0o777); err != nil {
		return err
	}
	known := neighbours(r)
	known = append(known, missing(known)...)
	return durable.WriteFile(neighboursFile(r), []byte(strings.Join(known[max(len(known)-maxNeighbours, 0):], "\x00")), 0o666)
}
