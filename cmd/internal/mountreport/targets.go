// Package mountreport finds the mounts that a command is pointed at, and prints their status.
package mountreport

import (
	"cmp"
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
)

// Target is a mount, and a place in it; "" is the whole mount.
type Target struct {
	mount.Mounted
	Path string
}

// Targets returns the mount that holds the optional PATH. With none, that is the mount of the
// current directory, or else every mount of the named repository.
func Targets(env *cli.Env, args []string) ([]Target, error) {
	return TargetsBy(mount.Enclosing, env, args)
}

// TargetsBy is Targets with another way to find the mount that holds a path.
func TargetsBy(find func(path string) (*mount.Mounted, error), env *cli.Env, args []string) ([]Target, error) {
	if err := cli.Expect(args, "[PATH]"); err != nil {
		return nil, err
	}
	path := cmp.Or(append(args, ".")...)
	m, err := find(path)
	if m != nil || err != nil {
		if err != nil {
			return nil, err
		}
		return []Target{{*m, path}}, nil
	}
	var found []Target
	if len(args) == 0 && env.NamedRepo() != "" {
		r, err := env.Open()
		if err != nil {
			return nil, err
		}
		mounts, err := mount.Of(r)
		if err != nil {
			return nil, err
		}
		for _, m := range mount.Distinct(mounts) {
			found = append(found, Target{Mounted: m})
		}
	}
	if len(found) == 0 {
		return nil, hint.With(fmt.Errorf("%s is not in a vost mount", path), "name a mount or a place in one; `vost mounts` lists them")
	}
	return found, nil
}
