package mount

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// Mounted is a vost mount in the system's mount table, live or dead.
type Mounted struct {
	Dir        string `json:"dir"`
	Repository string `json:"repository"` // its git directory
	Owner      int    `json:"owner"`      // user id
	ReadOnly   bool   `json:"read_only"`
	device     string
	subdir     string // what a bind mount shows, from the mount's root; "" for all of it
}

// identity is the same for a mount and its bind mounts.
type identity struct{ where, repository string }

func (m Mounted) identity() identity { return identity{cmp.Or(m.device, m.Dir), m.Repository} }

// Distinct leaves out the bind mounts of others in the list, so that each daemon is in it once.
func Distinct(mounts []Mounted) (distinct []Mounted) {
	for _, m := range mounts {
		switch i := slices.IndexFunc(distinct, func(other Mounted) bool { return other.identity() == m.identity() }); {
		case i < 0:
			distinct = append(distinct, m)
		case len(m.subdir) < len(distinct[i].subdir):
			distinct[i] = m
		}
	}
	return distinct
}

// List returns every vost mount. The system's table keeps the path that a repository had when it
// was mounted, so if it seems to have moved, the daemon is asked for the present one.
func List() ([]Mounted, error) {
	all, err := readTable()
	locate(all, func(Mounted) bool { return false })
	return all, err
}

// Of lists the mounts of a repository, those of its linked work trees included.
func Of(r *repo.Repository) ([]Mounted, error) {
	common := r.CommonDir()
	ours := func(m Mounted) bool {
		return m.Repository == common || filepath.Dir(m.Repository) == filepath.Join(common, "worktrees")
	}
	all, err := readTable()
	locate(all, ours)
	return slices.DeleteFunc(all, func(m Mounted) bool { return !ours(m) }), err
}

// Enclosing returns the mount that path is, or lies in; nil if there is none.
func Enclosing(path string) (*Mounted, error) {
	m, err := Serving(path)
	if m != nil {
		m.Repository = m.presentRepository()
	}
	return m, err
}

// Serving is Enclosing for one who only has a request. It spares the daemon a question, so
// Repository is the path that it had when it was mounted.
func Serving(path string) (*Mounted, error) {
	all, err := readTable()
	if err != nil || len(all) == 0 {
		return nil, err
	}
	if path, err = canonical(path); err != nil {
		return nil, err
	}
	var best *Mounted
	for i, m := range all {
		if within(m.Dir, path) && (best == nil || len(m.Dir) >= len(best.Dir)) {
			best = &all[i]
		}
	}
	return best, nil
}

func within(dir, path string) bool {
	return path == dir || strings.HasPrefix(path, strings.TrimSuffix(dir, "/")+"/")
}
