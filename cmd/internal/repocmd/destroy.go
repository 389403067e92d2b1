package repocmd

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

func destroyCommand() *cli.Command {
	return &cli.Command{
		Name: "destroy", Summary: "Delete a bare repository.",
		Help: `The path must come from -r or VOST_REPO. A repository that is mounted is never deleted. One that
has a tag, a branch with files, or files that a mount left uncommitted needs -f.`,
		Examples: []string{"vost destroy -r scratch.git -f"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			force := flags.BoolP("force", "f", false, "delete it even if it is not empty")
			return func(env *cli.Env, args []string) error {
				path, err := namedPath(env, args)
				if err == nil {
					_, err = destroy(path, *force)
				}
				if err == nil {
					env.Statusf("Destroyed %s", path)
				}
				return err
			}
		},
	}
}

// destroy removes the bare repository at path, and returns the directory that it was.
func destroy(path string, force bool) (string, error) {
	r, err := repo.Open(path)
	if err != nil && !errors.Is(err, repo.ErrNotRepository) {
		return "", err
	}
	if err == nil {
		defer r.Close()
	}
	if err != nil || !isBareAt(r, path) {
		return "", fmt.Errorf("Not a bare repository: %s", path)
	}
	if err := checkUnmounted(r, path); err != nil {
		return "", err
	}
	if !force {
		if holds, err := holdsData(r); err != nil {
			return "", err
		} else if holds {
			return "", errors.New("Repository is not empty. Use -f to destroy.")
		}
	}
	return r.GitDir(), os.RemoveAll(r.GitDir())
}

// isBareAt reports whether path itself is the repository, and no work tree depends on it as its own.
func isBareAt(r *repo.Repository, path string) bool {
	named, namedErr := os.Stat(path)
	own, ownErr := os.Stat(r.CommonDir())
	bare, err := r.Config().Bool("core.bare", true)
	return errors.Join(namedErr, ownErr, err) == nil && os.SameFile(named, own) && bare && r.WorkTree() == ""
}

// checkUnmounted also refuses another repository's mount inside r, whose files would be deleted.
func checkUnmounted(r *repo.Repository, path string) error {
	refuse := func(format string, m mount.Mounted) error {
		return hint.With(fmt.Errorf(format, path, m.Dir), "run `vost unmount "+m.Dir+"` first")
	}
	own, err := mount.Of(r)
	if len(own) > 0 {
		return refuse("Repository %s is mounted at %s", own[0])
	}
	all, listErr := mount.List()
	for _, m := range all {
		if strings.HasPrefix(m.Dir, r.GitDir()+"/") {
			return refuse("Repository %s holds the mount %s", m)
		}
	}
	return errors.Join(err, listErr)
}

func holdsData(r *repo.Repository) (bool, error) {
	refs, err := r.Refs.List("")
	if err != nil {
		return false, err
	}
	for _, ref := range refs {
		if ref.Name.Under(repo.TagPrefix) {
			return true, nil
		}
		if !ref.Name.IsBranch() {
			continue
		}
		if tree, err := r.Objects.TreeOf(ref.ID); err != nil || tree != r.Format().EmptyTree() {
			return true, err
		}
	}
	return fs.HasUncommitted(r)
}
