// Package mountcmd holds the commands that start, stop and talk to mounts.
package mountcmd

import (
	"cmp"
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// Commands returns the mount's commands.
func Commands() []*cli.Command {
	return cli.In("Mount", mountCommand(), unmountCommand(), flushCommand(), mountsCommand(), watchCommand())
}

// target is a mount, and a place in it; "" is the whole mount.
type target struct {
	mount.Mounted
	path string
}

// targets returns the mount that holds the optional PATH. With none, that is the mount of the
// current directory, or else every mount of the named repository.
func targets(env *cli.Env, args []string) ([]target, error) {
	if err := cli.Expect(args, "[PATH]"); err != nil {
		return nil, err
	}
	path := cmp.Or(append(args, ".")...)
	m, err := mount.Enclosing(path)
	if m != nil || err != nil {
		if err != nil {
			return nil, err
		}
		return []target{{*m, path}}, nil
	}
	var found []target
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
			found = append(found, target{Mounted: m})
		}
	}
	if len(found) == 0 {
		return nil, hint.With(fmt.Errorf("%s is not in a vost mount", path), "name a mount or a place in one; `vost mounts` lists them")
	}
	return found, nil
}

func printMoved(env *cli.Env, moved []repo.Ref) {
	for _, tip := range moved {
		env.Printf("%s %s\n", tip.Name.Short(), tip.ID)
	}
}
