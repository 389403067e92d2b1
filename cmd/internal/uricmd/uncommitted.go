package uricmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// editable reports whether there can be uncommitted changes here.
func (h here) editable() bool { return h.mounted != nil || h.Repository.WorkTree() != "" }

// uncommitted returns the current commit, and stores the tree that committing everything would give.
func (h here) uncommitted(w *repo.Writer) (base, tree repo.ID, err error) {
	if h.mounted != nil {
		return h.mounted.PendingTree(".", w, false)
	}
	files, err := worktree.Open(h.Repository)
	if err != nil {
		return base, tree, err
	}
	return h.stageAll(files, w)
}

func (h here) stageAll(files *worktree.Tree, w *repo.Writer) (base, tree repo.ID, err error) {
	head, err := h.Current()
	if err == nil {
		tree, err = h.Repository.Objects.TreeOf(head.ID)
	}
	if err != nil {
		return base, tree, err
	}
	added, err := files.Add(w, worktree.AddOptions{})
	if err == nil {
		err = errors.Join(added.Skipped...)
	}
	if err == nil {
		tree, err = files.WriteTree(w, tree, worktree.Pathspec{})
	}
	return head.ID, tree, err
}

// branchDir returns the directory in which the mount shows the whole of the current branch.
func (h here) branchDir() (string, error) {
	for _, dir := range []string{h.mounted.Dir, filepath.Join(h.mounted.Dir, "refs", h.Branch.Short())} {
		if d, err := h.mounted.Describe(dir); err == nil && d.Branch == h.Branch && d.Path == "" && d.Filter == "" {
			return dir, nil
		}
	}
	return "", fmt.Errorf("%s shows only a view of %s, so its uncommitted changes cannot be read whole", h.mounted.Dir, h.Branch.Short())
}

func storeFile(w *repo.Writer, path string) (e repo.Entry, err error) {
	info, err := os.Lstat(path)
	if err != nil {
		return e, err
	}
	var content io.Reader
	if info.Mode()&os.ModeSymlink != 0 {
		target, err := os.Readlink(path)
		if err != nil {
			return e, err
		}
		e.Mode, content = repo.ModeSymlink, strings.NewReader(target)
	} else {
		file, err := os.Open(path)
		if err != nil {
			return e, err
		}
		defer file.Close()
		e.Mode, content = repo.CanonicalMode(uint32(repo.ModeFile)|uint32(info.Mode().Perm())), file
	}
	e.ID, err = w.PutStream(content, info.Size())
	return e, err
}

// takeBack undoes changes in a mounted branch, once they are safe on another. A file that has
// changed again since is left alone.
func takeBack(w *repo.Writer, dir string, changes []repo.Change) error {
	for _, c := range changes {
		path := filepath.Join(dir, string(c.Path))
		if now, err := storeFile(w, path); err != nil || !now.Same(c.New) {
			continue
		}
		if err := os.Remove(path); err != nil {
			return err
		}
		for parent := c.Path.Dir(); parent != "" && !c.Old.Exists() && os.Remove(filepath.Join(dir, string(parent))) == nil; {
			parent = parent.Dir()
		}
	}
	for _, c := range changes {
		if c.Old.Exists() {
			if err := restoreFile(w.Objects(), filepath.Join(dir, string(c.Path)), c.Old); err != nil && !errors.Is(err, os.ErrExist) {
				return err
			}
		}
	}
	return nil
}

func restoreFile(objects *repo.Objects, path string, e repo.Entry) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	blob, err := objects.Open(e.ID)
	if err != nil {
		return err
	}
	defer blob.Close()
	if e.Mode == repo.ModeSymlink {
		target, err := io.ReadAll(blob)
		if err != nil {
			return err
		}
		return os.Symlink(string(target), path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, os.FileMode(e.Mode).Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(file, blob)
	return errors.Join(err, file.Close())
}
