package repocmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

type initOptions struct {
	branch, format string
	force          bool
}

func initCommand() *cli.Command {
	return &cli.Command{
		Name: "init", Summary: "Create a bare repository.",
		Help:     "The path comes from -r or VOST_REPO. Its branch starts with one empty commit.",
		Examples: []string{"vost init -r data.git", "vost init -r data.git --object-format sha256"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &initOptions{format: repo.SHA1.String()}
			flags.StringVarP(&o.branch, "branch", "b", address.DefaultBranch, "the first `BRANCH`")
			flags.BoolVarP(&o.force, "force", "f", false, "first destroy the bare repository that is there")
			cli.Choice(flags, &o.format, "object-format", "the hash function", repo.SHA1.String(), repo.SHA256.String())
			return o.run
		},
	}
}

func (o *initOptions) run(env *cli.Env, args []string) error {
	path, err := namedPath(env, args)
	if err != nil {
		return err
	}
	options := repo.InitOptions{Branch: repo.Branch(o.branch), FirstCommit: true}
	if options.Format, err = repo.ParseFormat(o.format); err != nil {
		return err
	}
	if err := options.Branch.CheckPortable(); err != nil {
		return err
	}
	if strings.HasPrefix(o.branch, "-") { // no command could name it
		return fmt.Errorf("Invalid ref name: '%s'", o.branch)
	}
	place := path
	if o.force {
		// Through a symlink, the new repository goes where the old one was.
		if dir, err := destroy(path, true); err == nil {
			place = dir
		} else if !errors.Is(err, repo.ErrNoRepository) {
			return err
		}
	}
	if _, err := env.Use(repo.Init(place, options)); err != nil {
		return err
	}
	env.Statusf("Initialized %s", path)
	return nil
}

// namedPath returns the path of a command that takes no arguments and never looks for a repository.
func namedPath(env *cli.Env, args []string) (string, error) {
	err := cli.Expect(args)
	if err == nil && env.NamedRepo() == "" {
		err = cli.ErrNoRepository
	}
	if err == nil && env.Origin() != nil {
		err = cli.Usagef("This command needs a path on this machine, not a URL.")
	}
	return env.NamedRepo(), err
}
