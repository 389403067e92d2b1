package gitcmd

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// A mountedPlace is the current directory, when that is in a mount. Its branch
// stands in for HEAD, and there is no index.
type mountedPlace struct {
	mount.Mounted
	mount.Description
	partOnly bool // a bind mount shows a subdirectory, and the top of the tree is out of sight
}

func (s *session) enterMount(m mount.Mounted, here string) error {
	place, err := m.Describe(here)
	s.mounted, s.root = &mountedPlace{Mounted: m, Description: place}, here
	// A view's paths are not those of the commits.
	if place.Path != "" && place.Filter == "" {
		root, ok := strings.CutSuffix(here, "/"+string(place.Path))
		if s.root, s.prefix = root, place.Path; !ok || len(root) < len(m.Dir) {
			s.root, s.mounted.partOnly = m.Repository, true
		}
	}
	return asMountCommand(err)
}

func (p *mountedPlace) head(r *repo.Repository) (repo.Ref, error) {
	switch {
	case p.Branch != "":
		id, err := r.Refs.Read(p.Branch)
		return repo.Ref{Name: p.Branch, ID: id}, err
	case !p.Commit.IsZero():
		return repo.Ref{Name: repo.HEAD, ID: p.Commit}, nil
	}
	return r.Refs.Head()
}

// settle has the mount commit what is pending, as it soon would, so that the
// command sees the files that the user does. A --manual mount is left alone.
func (s *session) settle() error {
	if s.mounted == nil || s.mounted.Branch == "" {
		return nil
	}
	return mount.Settle(s.repo, s.mounted.Branch)
}

// flush commits what is pending in the mounted branch, and returns the new tip, if there is one.
func (s *session) flush(message string) (repo.ID, error) {
	if s.mounted.Branch == "" {
		return repo.ID{}, hint.With(errors.New("this directory is not in a mounted branch"), "change to "+s.mounted.Dir+"/refs/<branch> first")
	}
	if strings.Contains(message, "{") {
		message = strings.NewReplacer("{", "{{", "}", "}}").Replace(message)
	}
	moved, err := s.mounted.Flush(".", mount.FlushOptions{Branch: s.mounted.Branch, Message: fs.Template(message)})
	if len(moved) == 0 {
		return repo.ID{}, err
	}
	return moved[0].ID, err
}

// workTree opens the index, under its lock if it is to be changed. In a mount
// it fails, with what to do instead.
func (s *session) workTree(open func(*repo.Repository) (*worktree.Tree, error), instead string) (*worktree.Tree, error) {
	if s.mounted != nil {
		return nil, hint.With(errors.New("a mounted branch has no index"), instead)
	}
	return open(s.repo)
}

// pending lists what the mounted branch has not committed, files still open for writing included.
func (s *session) pending() (changes []fs.PendingChange, err error) {
	if s.mounted.Branch == "" {
		return nil, nil
	}
	statuses, err := s.mounted.Status(".")
	for _, status := range statuses {
		changes = append(changes, status.Pending...)
		for _, held := range status.Held {
			changes = append(changes, fs.PendingChange{Path: held.Path, Kind: fs.Modified})
		}
	}
	return changes, err
}

// pendingTree stores, unflushed, the tree that the mounted branch would have after a commit.
func (s *session) pendingTree(w *repo.Writer) (repo.ID, error) {
	if s.mounted.Filter != "" {
		return repo.ID{}, hint.With(errors.New("a view's files cannot be compared with a commit"), "`vost status` lists what is pending; for the lines, run this in refs/<branch>")
	}
	if s.mounted.partOnly {
		return repo.ID{}, hint.With(errors.New("this bind mount shows only a part of the branch"), "`vost status` lists what is pending; for the lines, run this in the whole mount")
	}
	if s.mounted.Branch == "" && s.mounted.Commit.IsZero() {
		return repo.ID{}, hint.With(errors.New("this directory has no files of a branch to compare"), "name two commits, or change to refs/<branch>")
	}
	pending, err := s.pending()
	if err != nil {
		return repo.ID{}, err
	}
	// Read after the list: a commit in between only makes some of the list redundant.
	_, tree, err := s.headTree()
	editor := w.Edit(tree)
	for _, c := range pending {
		if c.Kind == fs.Deleted {
			err = errors.Join(err, editor.Remove(c.Path))
		}
	}
	for _, c := range pending {
		if c.Kind != fs.Deleted && err == nil {
			err = s.readPending(w, editor, c.Path)
		}
	}
	if err != nil {
		return repo.ID{}, err
	}
	return editor.Write()
}

func (s *session) readPending(w *repo.Writer, editor *repo.Editor, path repo.Path) error {
	name := s.root + "/" + string(path)
	info, err := os.Lstat(name)
	if err != nil {
		return err
	}
	mode, content := repo.CanonicalMode(uint32(repo.ModeFile)|uint32(info.Mode().Perm())), io.Reader(nil)
	if target, err := os.Readlink(name); err == nil {
		mode, content = repo.ModeSymlink, strings.NewReader(target)
	} else {
		f, err := os.Open(name)
		if err != nil {
			return err
		}
		defer f.Close()
		content = f
	}
	id, err := w.PutReader(content)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return editor.Set(path, mode, id)
}
