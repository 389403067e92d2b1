package gitcmd

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

func initCommand() *cli.Command {
	return defineAnywhere(cli.Command{
		Name: "init", Args: "[DIRECTORY]", Summary: "Create an empty repository in .minigit.",
		Examples: []string{"minigit init project"},
	}, func(flags *pflag.FlagSet) action {
		branch := flags.StringP("initial-branch", "b", "main", "the first branch's `NAME`")
		format := flags.String("object-format", "sha1", "the hash `FUNCTION`: sha1 or sha256")
		quiet := quietFlag(flags)
		return func(s *session, args []string) error {
			options := repo.InitOptions{Branch: repo.Branch(*branch), WorkTree: true}
			var err error
			options.Format, err = repo.ParseFormat(*format)
			if err = cmp.Or(cli.Expect(args, "[DIRECTORY]"), err, options.Branch.CheckPortable()); err != nil {
				return err
			}
			r, err := s.Use(initIn(append(args, ".")[0], options))
			if err == nil && !*quiet {
				s.Printf("Initialized empty minigit repository in %s/\n", r.GitDir())
			}
			return err
		}
	})
}

func quietFlag(flags *pflag.FlagSet) *bool {
	return flags.BoolP("quiet", "q", false, "print only errors")
}

func initIn(dir string, options repo.InitOptions) (*repo.Repository, error) {
	if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
		return nil, hint.With(fmt.Errorf("a repository already exists: %s", filepath.Join(dir, ".git")),
			"the commands work in it as it is; a .minigit beside it would hide it")
	}
	r, err := repo.Init(filepath.Join(dir, ".minigit"), options)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("a repository already exists: %s", filepath.Join(dir, ".minigit"))
	}
	if err != nil {
		return nil, err
	}
	// Git, given --git-dir=.minigit, would otherwise offer to commit the repository to itself.
	info := filepath.Join(r.GitDir(), "info")
	if err = durable.MkdirAll(info, 0o777); err == nil {
		err = durable.WriteFile(filepath.Join(info, "exclude"), []byte(".minigit\n"), 0o666)
	}
	return r, err
}
