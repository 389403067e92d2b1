package fs

import (
	"errors"
	"log/slog"

	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

// Leftover is pending changes or local files that no Live has open, or that were set aside.
type Leftover struct {
	Kind LeftoverKind `json:"kind"`
	// Branch is the branch that shows them. That of a deleted branch's files does not exist; whoever
	// creates it gets them.
	Branch string `json:"branch"`
	// Deleted is the branch that they were on, if that has been deleted.
	Deleted string `json:"deleted,omitempty"`
	// Owner is who last changed them, such as a mount point.
	Owner string `json:"owner,omitempty"`
	// Shadowed is set if Owner has other files of that branch, which it shows instead.
	Shadowed bool `json:"shadowed,omitempty"`
	// Local names the first of the local files.
	Local []repo.Path `json:"local,omitempty"`
	// Report says what was damaged.
	Report string `json:"report,omitempty"`
	// Dir holds them, and takes Size bytes.
	Dir  string `json:"dir"`
	Size int64  `json:"size"`
}

// LeftoverKind says why nothing shows a Leftover.
type LeftoverKind string

// The kinds of Leftover.
const (
	// LeftPending may have changes that are not committed, from a Live that ended without them.
	LeftPending LeftoverKind = "pending"
	// LeftLocal is local files that wait for their branch to be opened.
	LeftLocal LeftoverKind = "local"
	// LeftByDeletion is the local files of a branch that has been deleted.
	LeftByDeletion LeftoverKind = "deleted"
	// LeftDamaged is what recovery could not use. It stays until someone removes its Dir.
	LeftDamaged LeftoverKind = "damaged"
	// LeftElsewhere is held by a Live on another host, or by one that died there.
	LeftElsewhere LeftoverKind = "elsewhere"
)

// Leftovers lists what r keeps that no Live on this machine has open. It first takes the local
// files of deleted branches away from those names, and drops what else is kept of such branches.
func Leftovers(r *repo.Repository) (all []Leftover, _ error) {
	if err := setDeletedApart(r); err != nil {
		return nil, err
	}
	places, err := state.All(r)
	for _, p := range places {
		if !p.HasJournal() || (!p.Unsettled() && !p.HasLocal()) {
			continue
		}
		left := leftoverAt(p)
		left.Shadowed = p.Shadowed()
		switch here, host := p.Holder(); {
		case here:
			continue
		case host != nil:
			left.Kind, left.Report = LeftElsewhere, host.Error()
		case p.Waiting(r):
			left.Kind = LeftByDeletion
		case p.Unsettled():
			left.Kind = LeftPending
		}
		all = append(all, left)
	}
	return append(all, Damaged(r)...), err
}

// Damaged lists the Leftovers of the kind LeftDamaged. It is quick, and changes nothing.
func Damaged(r *repo.Repository) (all []Leftover) {
	for _, damage := range state.Damages(r) {
		left := leftoverAt(state.Place(damage))
		left.Kind, left.Report = LeftDamaged, damage.Report()
		all = append(all, left)
	}
	return all
}

func leftoverAt(p state.Place) Leftover {
	return Leftover{
		Kind: LeftLocal, Branch: p.Branch().Short(), Deleted: p.Deleted().Short(), Owner: p.Owner(), Local: p.Local(), Dir: string(p), Size: p.Size(),
	}
}

// setDeletedApart has a Live look at the settled state of each branch that may have been deleted.
func setDeletedApart(r *repo.Repository) error {
	places, err := state.All(r)
	for _, p := range places {
		branch := p.Branch()
		if !p.HasJournal() || p.Unsettled() || p.Deleted() != "" || !branch.IsBranch() || p.CheckVersion() != nil {
			continue
		}
		tip, readErr := r.Refs.Read(branch)
		if readErr != nil || (!tip.IsZero() && !p.Reborn(r, branch)) {
			continue
		}
		// What cannot be claimed or opened, as in a read-only repository, is listed as it is.
		switch dir, _ := p.Claim(); {
		case dir == nil:
		case dir.Place().Unsettled():
			err = errors.Join(err, dir.Release())
		case !p.HasLocal():
			err = errors.Join(err, dir.Discard(r))
		default:
			if l, _ := openLive(r, branch, LiveOptions{Manual: true, Log: slog.New(slog.DiscardHandler)}, dir); l != nil {
				err = errors.Join(err, l.close(nil))
			}
		}
	}
	return err
}

// DiscardDeleted frees the local files of the branches that have been deleted, and returns what it freed.
func DiscardDeleted(r *repo.Repository) (freed []Leftover, _ error) {
	all, err := Leftovers(r)
	for _, left := range all {
		if left.Kind != LeftByDeletion {
			continue
		}
		p := state.Place(left.Dir)
		dir, claimErr := p.Claim()
		if err = errors.Join(err, claimErr); dir != nil && p.Waiting(r) {
			freed, err = append(freed, left), errors.Join(err, dir.Discard(r))
		} else {
			err = errors.Join(err, dir.Release())
		}
	}
	return freed, err
}
