package storeflags

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/repo"
)

func (w *Write) errTagExists() error {
	return fmt.Errorf("Tag already exists: %s (use --force-tag to overwrite)", w.Tag)
}

// checkTag finds what would make setTag fail, so that the command fails before the branch moves.
func (w *Write) checkTag(r *repo.Repository) error {
	if w.Tag == "" {
		return nil
	}
	name := repo.TagRef(w.Tag)
	switch id, err := r.Refs.Read(name); {
	case err != nil:
		return err
	case !id.IsZero() && !w.ForceTag:
		return w.errTagExists()
	case !id.IsZero():
		return nil
	}
	if err := r.Refs.CheckNew(name); err != nil {
		return err
	}
	tags, err := r.Refs.List(repo.TagPrefix)
	for _, tag := range tags {
		if tag.Name.Under(name+"/") || name.Under(tag.Name+"/") {
			return fmt.Errorf("Cannot create tag '%s': tag '%s' is in the way", w.Tag, tag.Name.Short())
		}
	}
	return err
}

func (w *Write) setTag(r *repo.Repository, commit repo.ID) error {
	if w.Tag == "" {
		return nil
	}
	expect := repo.Missing
	if w.ForceTag {
		expect = repo.Any
	}
	err := r.Refs.Update(repo.TagRef(w.Tag), expect, commit, "")
	if errors.Is(err, repo.ErrMoved) {
		return w.errTagExists()
	}
	return err
}
