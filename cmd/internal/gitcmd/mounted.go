package gitcmd

import (
	"errors"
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
}

func (s *session) enterMount(m mount.Mounted, here string) error {
	place, err := m.Describe(here)
	s.mounted, s.root = &mountedPlace{Mounted: m, Description: place}, here
	// A view's paths are not those of the commits.
	if place.Path != "" && place.Filter == "" {
		root, ok := strings.CutSuffix(here, "/"+string(place.Path))
		if s.root, s.prefix = root, place.Path; !ok || len(root) < len(m.Dir) {
			s.root = m.Repository // a bind mount shows a subdirectory, and the top of the tree is out of sight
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

// pendingTree stores, unflushed, the tree that the mounted branch would have after a commit.
func (s *session) pendingTree(w *repo.Writer) (repo.ID, error) {
	if s.mounted.Filter != "" {
		return repo.ID{}, hint.With(errors.New("a view's files cannot be compared with a commit"), "`vost status` lists what is pending; for the lines, run this in refs/<branch>")
	}
	if s.mounted.Branch == "" && s.mounted.Commit.IsZero() {
		return repo.ID{}, hint.With(errors.New("this directory has no files of a branch to compare"), "name two commits, or change to refs/<branch>")
	}
	if s.mounted.Branch == "" {
		return s.repo.Objects.TreeOf(s.mounted.Commit)
	}
	_, tree, err := s.mounted.PendingTree(".", w, true)
	return tree, err
}
