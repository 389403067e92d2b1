package mount

import (
	"errors"
	"os"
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
}

// Of lists the mounts of a repository, those of its linked work trees included.
func Of(r *repo.Repository) ([]Mounted, error) {
	all, err := List()
	return slices.DeleteFunc(all, func(m Mounted) bool {
		return m.Repository != r.CommonDir() && filepath.Dir(m.Repository) != filepath.Join(r.CommonDir(), "worktrees")
	}), err
}

// Enclosing returns the mount that path is, or lies in; nil if there is none.
func Enclosing(path string) (*Mounted, error) {
	all, err := List()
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

// canonical makes path absolute and resolves its symlinks as far as it can. The rest may be
// missing, or lie in a dead mount.
func canonical(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	for rest, hops := "", 0; ; {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			return filepath.Join(resolved, rest), nil
		}
		if target, err := os.Readlink(path); err == nil && hops < 40 {
			if hops++; !filepath.IsAbs(target) {
				target = filepath.Join(filepath.Dir(path), target)
			}
			path = target
			continue
		}
		if path == filepath.Dir(path) {
			return "", errors.New("cannot resolve " + filepath.Join(path, rest))
		}
		path, rest = filepath.Dir(path), filepath.Join(filepath.Base(path), rest)
	}
}
