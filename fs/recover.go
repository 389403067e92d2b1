package fs

import (
	"errors"
	"slices"

	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

// Uncommitted lists the branches that may have pending changes or local files, from a Live that
// is open or one that has ended.
func Uncommitted(r *repo.Repository) ([]repo.RefName, error) {
	places, err := state.All(r)
	var branches []repo.RefName
	for _, p := range places {
		if p.Unsettled() || p.HasLocal() {
			branches = append(branches, p.Branch())
		}
	}
	for _, damage := range state.Damages(r) {
		branches = append(branches, damage.Branch())
	}
	return branches, err
}

// HasUncommitted reports whether Uncommitted lists anything.
func HasUncommitted(r *repo.Repository) (bool, error) {
	branches, err := Uncommitted(r)
	return len(branches) > 0, err
}

// KeepApart records that these Owners are directories that use r at the same time. From then on
// none of their pending and local files pass to another Owner, for as long as the directory exists.
// Otherwise an Owner with no files of its own takes over those of the last.
func KeepApart(r *repo.Repository, owners []string) error { return state.NoteNeighbours(r, owners) }

// Recover opens every Live that ended with changes pending, and that nobody has open now.
// There may be several of one branch, the Owner's own first. The caller flushes or closes them.
//
// Those that are another Owner's to keep are not returned. Unless options are Manual, Recover
// commits their changes itself.
//
// If any journal is of a newer format it fails before it touches anything.
func Recover(r *repo.Repository, options LiveOptions) (lives []*Live, _ error) {
	places, err := state.All(r)
	for _, p := range places {
		err = errors.Join(err, p.CheckVersion())
	}
	if err != nil {
		return nil, err
	}
	places = slices.DeleteFunc(places, func(p state.Place) bool {
		return (!p.Misplaced(r) && (!p.Unsettled() || p.Waiting(r))) || !p.HasJournal() || !p.Branch().IsBranch()
	})
	state.Sort(places, options.Owner)
	for _, p := range places {
		foreign := p.Reserved(r, options.Owner) || p.Needless(options.Owner)
		if foreign && options.Manual {
			continue
		}
		l, err := reopen(r, p, options)
		switch {
		case err != nil && !foreign:
			for _, l := range lives {
				err = errors.Join(err, l.close(nil))
			}
			return nil, err
		case l != nil && !foreign:
			lives = append(lives, l)
		case l != nil:
			err = l.Close()
		}
		if err != nil {
			options.logger().Error("recovered changes stay pending", "of", p.Owner(), "error", err)
		}
	}
	return lives, nil
}

// reopen returns nil if another Live has the place, or it waits for its branch.
func reopen(r *repo.Repository, p state.Place, options LiveOptions) (*Live, error) {
	dir, err := p.ClaimFor(options.Owner)
	if dir == nil {
		return nil, err
	}
	branch := p.Branch()
	if p.Misplaced(r) {
		err = dir.MoveTo(r, branch)
	}
	if err != nil || !dir.Place().HasJournal() || dir.Place().Waiting(r) {
		return nil, errors.Join(err, dir.Release())
	}
	return openLive(r, branch, options, dir)
}
