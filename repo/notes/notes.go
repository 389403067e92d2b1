// Package notes reads and writes git notes: a ref whose tree maps object ids to texts. It reads
// flat and fanned-out trees, and writes new notes flat.
package notes

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/vostfs/vost/repo"
)

// ErrNoNote means that the object has no note.
var ErrNoNote = errors.New("no note")

// Notes is a notes ref as it was when read.
type Notes struct {
	repository *repo.Repository
	ref        repo.Ref
	tree       repo.ID
}

// Read reads the notes of a ref, which need not exist.
func Read(r *repo.Repository, name repo.RefName) (*Notes, error) {
	tip, err := r.Refs.Read(name)
	if err != nil {
		return nil, err
	}
	tree, err := r.Objects.TreeOf(tip)
	return &Notes{r, repo.Ref{Name: name, ID: tip}, tree}, err
}

// find returns the paths at which object has a note, flattest first, and the first one's blob.
func (n *Notes) find(object repo.ID) (paths []repo.Path, blob repo.ID, _ error) {
	dir, at := n.tree, repo.Path("")
	for rest := object.String(); rest != "" && !dir.IsZero(); at, rest = at.Join(rest[:2]), rest[2:] {
		tree, err := n.repository.Objects.Tree(dir)
		if err != nil {
			return nil, blob, err
		}
		if e := tree.Find(rest); e.Mode.IsRegular() {
			if paths = append(paths, at.Join(rest)); blob.IsZero() {
				blob = e.ID
			}
		}
		below := tree.Find(rest[:2])
		if !below.Mode.IsDir() {
			break
		}
		dir = below.ID
	}
	return paths, blob, nil
}

// Get returns the blob that holds object's note, or fails with ErrNoNote.
func (n *Notes) Get(object repo.ID) (repo.ID, error) {
	_, blob, err := n.find(object)
	if err == nil && blob.IsZero() {
		err = ErrNoNote
	}
	return blob, err
}

// List returns the objects that have notes, sorted.
func (n *Notes) List() ([]repo.ID, error) {
	var ids []repo.ID
	err := n.repository.Objects.Walk(n.tree, func(path repo.Path, e repo.Entry) error {
		if id, err := repo.ParseID(strings.ReplaceAll(string(path), "/", "")); err == nil && e.Mode.IsRegular() {
			ids = append(ids, id)
		}
		return nil
	})
	slices.SortFunc(ids, repo.ID.Compare)
	return slices.Compact(ids), err
}

// Set commits text as object's note. It fails with repo.ErrMoved if the ref moved since Read.
func (n *Notes) Set(object repo.ID, text []byte) error {
	if n.ref.ID.IsZero() {
		if err := n.repository.Refs.CheckNew(n.ref.Name); err != nil {
			return err
		}
	}
	return n.replace(object, "added", func(w *repo.Writer, edit *repo.Editor) error {
		blob, err := w.Put(repo.BlobType, text)
		if err != nil {
			return err
		}
		return edit.Set(repo.Path(object.String()), repo.ModeFile, blob)
	})
}

// Delete commits the removal of object's note. It fails with ErrNoNote, or as Set does.
func (n *Notes) Delete(object repo.ID) error {
	if _, err := n.Get(object); err != nil {
		return err
	}
	return n.replace(object, "removed", func(*repo.Writer, *repo.Editor) error { return nil })
}

func (n *Notes) replace(object repo.ID, verb string, add func(*repo.Writer, *repo.Editor) error) error {
	w := n.repository.Objects.NewWriter()
	edit := w.Edit(n.tree)
	paths, _, err := n.find(object)
	for _, path := range paths {
		err = errors.Join(err, edit.Remove(path))
	}
	if err = errors.Join(err, add(w, edit)); err == nil {
		err = n.commit(w, edit, "Notes "+verb+" by 'git notes' on "+object.Short())
	}
	return errors.Join(err, w.Close())
}

func (n *Notes) commit(w *repo.Writer, edit *repo.Editor, message string) error {
	tree, err := edit.Write()
	if err != nil || tree == n.tree {
		return err
	}
	c, err := n.repository.NewCommit(tree, message, time.Now().UTC(), n.ref.ID)
	if err != nil {
		return err
	}
	if _, err := w.PutCommit(c); err != nil {
		return err
	}
	return n.repository.Refs.Publish(w, n.ref.Name, repo.Match(n.ref.ID), c.ID, "notes: "+message)
}
