package repo

import (
	"crypto/rand"
	"errors"
	"fmt"
)

// Rename gives a ref and its reflog a new name, which must be free; HEAD follows. At every
// instant some ref names the commit.
func (r *Refs) Rename(old, next RefName) error {
	if err := errors.Join(old.Check(), next.Check()); err != nil {
		return err
	}
	why := fmt.Sprintf("Branch: renamed %s to %s", old, next)
	if !next.Under(old+"/") && !old.Under(next+"/") {
		return r.move(old, next, why)
	}
	// One name is a directory of the other, so they cannot exist together.
	between := PrivatePrefix + "renaming/" + RefName(rand.Text())
	if err := r.move(old, between, ""); err != nil {
		return err
	}
	if err := r.move(between, next, why); err != nil {
		return errors.Join(err, r.move(between, old, ""))
	}
	return nil
}

func (r *Refs) move(old, next RefName, why string) error {
	id, err := r.Read(old)
	if err != nil {
		return err
	}
	head, err := r.Symbolic(HEAD)
	if err != nil {
		return err
	}
	if id.IsZero() && head != old {
		return fail(ErrNotFound, "ref %s not found", old)
	}
	if !id.IsZero() {
		if err := r.Update(next, Missing, id, ""); err != nil {
			return err
		}
		if err := r.copyLog(old, next, id, why); err != nil {
			return errors.Join(err, r.Delete(next, Match(id)))
		}
		if err := r.Delete(old, Match(id)); err != nil {
			return errors.Join(err, r.Delete(next, Match(id)))
		}
	}
	if head == old {
		return r.SetSymbolic(HEAD, next, why)
	}
	return nil
}
