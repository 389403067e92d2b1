package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/vostfs/vost/internal/durable"
)

// Condition is what a ref must hold for an update to go ahead. It is checked under the ref's
// lock, so it is atomic across processes, git included.
type Condition struct {
	id    ID
	exact bool
}

var (
	// Any lets an update replace whatever is there.
	Any = Condition{}
	// Missing requires that the ref does not exist.
	Missing = Condition{exact: true}
)

// Match requires that the ref holds id. With the zero ID it is Missing.
func Match(id ID) Condition { return Condition{id, true} }

func (c Condition) check(name RefName, current ID) error {
	switch {
	case !c.exact || current == c.id:
		return nil
	case c.id.IsZero():
		return fail(ErrMoved, "ref %s already exists", name)
	case current.IsZero():
		return fail(ErrMoved, "ref %s does not exist, but %s was expected", name, c.id)
	}
	return fail(ErrMoved, "ref %s is at %s, but %s was expected", name, current, c.id)
}

// Update moves name to next, or fails with ErrMoved if expect does not hold. A symbolic ref moves
// the ref that it points at. The objects that next reaches must already be durable.
// Unless why is empty it goes into the reflog, under the same lock.
func (r *Refs) Update(name RefName, expect Condition, next ID, why string) error {
	ref, err := r.follow(name)
	// A broken ref can be repaired by overwriting it.
	if errors.Is(err, ErrCorrupt) && expect == Any && ref.Name != "" {
		err = nil
	}
	if err != nil {
		return err
	}
	if int(next.size) != r.repository.Format().Size() {
		return fmt.Errorf("cannot point %s at %q: not a %s id", name, next, r.repository.Format())
	}
	return r.write(ref.Name, expect, refValue{id: next}, why)
}

// Publish flushes w and then updates the ref.
func (r *Refs) Publish(w *Writer, name RefName, expect Condition, next ID, why string) error {
	if err := w.Flush(); err != nil {
		return err
	}
	return r.Update(name, expect, next, why)
}

// SetSymbolic points name, usually HEAD, at the ref target, which need not exist.
func (r *Refs) SetSymbolic(name, target RefName, why string) error {
	if err := errors.Join(name.Check(), target.Check()); err != nil {
		return err
	}
	if !target.Under("refs/") || target == name {
		return fail(ErrInvalidName, "refusing to point %s at %s: it must be another ref under refs/", name, target)
	}
	return r.write(name, Any, refValue{target: target}, why)
}

// Detach points HEAD straight at a commit.
func (r *Refs) Detach(commit ID, why string) error {
	if commit.IsZero() {
		return errors.New("cannot detach HEAD at no commit")
	}
	return r.write(HEAD, Any, refValue{id: commit}, why)
}

// lockIf locks a ref and returns what it holds, unless expect does not hold. With Any, a ref that
// cannot be read is no obstacle. The caller must release the lock.
func (r *Refs) lockIf(name RefName, expect Condition) (*Lock, ID, error) {
	lock, err := r.repository.Lock(r.path(name))
	if err != nil {
		return nil, ID{}, err
	}
	old, err := r.Read(name)
	if err == nil || expect == Any {
		err = expect.check(name, old)
	}
	if err != nil {
		lock.Release()
		return nil, ID{}, err
	}
	return lock, old, nil
}

// write is the one ref transaction.
func (r *Refs) write(name RefName, expect Condition, next refValue, why string) error {
	if err := r.checkRoom(name); err != nil {
		return err
	}
	lock, old, err := r.lockIf(name, expect)
	if err != nil {
		return err
	}
	defer lock.Release()
	if err := removeEmptyTree(r.path(name)); err != nil {
		return fmt.Errorf("cannot create %s: %w", name, err)
	}
	if err := lock.write(next.encode()); err != nil {
		return err
	}
	if next.target != "" {
		if next.id, err = r.Read(next.target); err != nil {
			return err
		}
	}
	if why != "" && !next.id.IsZero() {
		if err := r.log(name, old, next.id, why); err != nil {
			return err
		}
	}
	return lock.install()
}

// checkRoom refuses a new ref that would be a directory of another, or need another to be one.
func (r *Refs) checkRoom(name RefName) error {
	if v, err := r.value(name); err != nil || v != (refValue{}) || !name.Under("refs/") {
		return nil //nolint:nilerr // a broken ref exists, so it has room; the transaction reports it
	}
	others, err := r.List(name + "/")
	for dir := Path(name).Dir(); dir != "refs" && err == nil; dir = dir.Dir() {
		var id ID
		if id, err = r.Read(RefName(dir)); !id.IsZero() {
			others = append(others, Ref{RefName(dir), id})
		}
	}
	if len(others) > 0 {
		return fail(fs.ErrExist, "cannot create %s: %s exists", name, others[0].Name)
	}
	return err
}

// removeEmptyTree clears the empty directories that deleted refs leave where a file is needed.
func removeEmptyTree(path string) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil //nolint:nilerr // no directory is in the way
	}
	for _, e := range entries {
		if err := removeEmptyTree(filepath.Join(path, e.Name())); err != nil {
			return err
		}
	}
	return durable.Remove(path)
}
