package gitcmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

func symbolicRefCommand() *cli.Command {
	return define(cli.Command{
		Name: "symbolic-ref", Args: "NAME [REF]", Summary: "Print or set the ref that HEAD, or another symbolic ref, points at.",
		Examples: []string{"minigit symbolic-ref --short HEAD", "minigit symbolic-ref HEAD refs/heads/topic"},
	}, func(flags *pflag.FlagSet) action {
		short := flags.Bool("short", false, "print main for refs/heads/main")
		quiet := flags.BoolP("quiet", "q", false, "just exit with 1 if NAME is not symbolic")
		remove := flags.BoolP("delete", "d", false, "delete NAME")
		reason := flags.StringP("message", "m", "", "the `REASON` for the reflog")
		return func(s *session, args []string) error {
			if err := cli.Expect(args, "NAME", "[REF]"); err != nil {
				return err
			}
			name := repo.RefName(args[0])
			if len(args) == 2 && !*remove {
				return s.setSymbolic(name, repo.RefName(args[1]), *reason)
			}
			target, err := s.symbolicTarget(name)
			switch {
			case err != nil:
				return err
			case target == "" && *quiet:
				return cli.Exit(codeFailed)
			case target == "":
				return fmt.Errorf("ref %s is not a symbolic ref", name)
			case *remove:
				return s.repo.Refs.Delete(name, repo.Any)
			case *short:
				s.Printf("%s\n", target.Short())
			default:
				s.Printf("%s\n", target)
			}
			return nil
		}
	})
}

func (s *session) symbolicTarget(name repo.RefName) (repo.RefName, error) {
	if name != repo.HEAD {
		return s.repo.Refs.Symbolic(name)
	}
	head, err := s.head()
	if head.Name == repo.HEAD {
		return "", err
	}
	return head.Name, err
}

func (s *session) setSymbolic(name, target repo.RefName, reason string) error {
	if name == repo.HEAD && s.mounted != nil {
		return hint.With(errors.New("in a mount, HEAD is the branch whose directory you are in"),
			"cd to another branch; to change the repository's own HEAD, run this outside the mount with -r")
	}
	if id, err := s.repo.Refs.Read(target); err == nil && id.IsZero() && target.Under("refs/") {
		if err := s.repo.Refs.CheckNew(target); err != nil {
			return err
		}
	}
	return s.repo.Refs.SetSymbolic(name, target, reason)
}
