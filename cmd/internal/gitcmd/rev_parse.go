package gitcmd

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type revParseOptions struct {
	verify, abbrevRef, fullRef, quiet bool
	digits                            int
	questions                         []func(*session) (string, error)
}

func revParseCommand() *cli.Command {
	return define(cli.Command{
		Name: "rev-parse", Args: "[REVISION]...", Summary: "Print the id that a revision names.",
		Help:     "A revision is a ref or an id, or its start, followed by any of ^N, ~N, ^{tree} and :PATH.",
		Examples: []string{"minigit rev-parse HEAD~2^{tree}", "minigit rev-parse --abbrev-ref HEAD"},
	}, func(flags *pflag.FlagSet) action {
		var o revParseOptions
		flags.BoolVar(&o.verify, "verify", false, "insist on exactly one revision")
		flags.BoolVarP(&o.quiet, "quiet", "q", false, "with --verify, just exit with 1 if there is none")
		flags.IntVar(&o.digits, "short", -1, "shorten the id, to no fewer than `N` digits")
		flags.Lookup("short").NoOptDefVal = "0"
		flags.BoolVar(&o.abbrevRef, "abbrev-ref", false, "print the ref's short name instead")
		flags.BoolVar(&o.fullRef, "symbolic-full-name", false, "print the ref's full name instead")
		ask := func(name, usage string, answer func(*session) (string, error)) {
			flags.BoolFunc(name, usage, func(string) error {
				o.questions = append(o.questions, answer)
				return nil
			})
		}
		ask("git-dir", "print the repository's directory", func(s *session) (string, error) {
			if s.prefix == "" && s.mounted == nil {
				return strings.TrimPrefix(s.repo.GitDir(), s.root+"/"), nil
			}
			return s.repo.GitDir(), nil
		})
		ask("show-toplevel", "print the top of the work tree", func(s *session) (string, error) {
			if !s.hasFiles() {
				return "", worktree.ErrBare
			}
			return s.root, nil
		})
		ask("show-prefix", "print the current directory, from the top", func(s *session) (string, error) {
			return strings.TrimPrefix(string(s.prefix)+"/", "/"), nil
		})
		ask("is-inside-work-tree", "print true or false", func(s *session) (string, error) { return strconv.FormatBool(s.hasFiles()), nil })
		return o.run
	})
}

func (s *session) hasFiles() bool { return s.mounted != nil || s.repo.WorkTree() != "" }

// fullID reads text as a whole id, which need not be in the repository.
func (s *session) fullID(text string) (repo.ID, bool) {
	id, err := repo.ParseID(strings.ToLower(text))
	return id, err == nil && len(text) == 2*s.repo.Format().Size()
}

func (o *revParseOptions) run(s *session, args []string) error {
	for _, answer := range o.questions {
		text, err := answer(s)
		if err != nil {
			return err
		}
		s.Printf("%s\n", text)
	}
	if err := s.settle(); err != nil {
		return err
	}
	show := s.repo.Format().Hex
	if o.digits >= 0 {
		show, o.verify = s.repo.Objects.Abbreviator(o.digits), true
	}
	for _, arg := range args {
		var r revisionRange
		err := s.extend(&r, arg)
		if id, full := s.fullID(arg); full {
			r.tips, err = []repo.ID{id}, nil
		}
		unknown := errors.Is(err, repo.ErrNotFound)
		switch {
		case o.verify && (unknown || err == nil && len(args)*(len(r.tips)+len(r.hidden)) != 1):
			return o.unverified()
		case unknown && !strings.Contains(arg, ":"):
			return unknownArgument(arg)
		case err != nil:
			return err
		case o.abbrevRef || o.fullRef:
			if err := o.printRef(s, arg); err != nil {
				return err
			}
			continue
		}
		for i := range r.tips {
			s.Printf("%s\n", show(r.tips[len(r.tips)-1-i]))
		}
		for _, id := range r.hidden {
			s.Printf("^%s\n", show(id))
		}
	}
	if o.verify && len(args) == 0 {
		return o.unverified()
	}
	return nil
}

func (o *revParseOptions) unverified() error {
	if o.quiet {
		return cli.Exit(codeFailed)
	}
	return errors.New("Needed a single revision")
}

// printRef prints the ref that arg names, or nothing if it is any other revision.
func (o *revParseOptions) printRef(s *session, arg string) error {
	name, err := s.expandName(arg)
	if err != nil {
		return err
	}
	ref, err := s.repo.ResolveName(name, repo.TagFirst)
	if arg == "HEAD" || arg == "@" {
		ref, err = s.head()
	}
	switch {
	case errors.Is(err, repo.ErrNotFound):
		return nil
	case err != nil || ref.Name == "":
		return err
	case o.abbrevRef:
		s.Printf("%s\n", ref.Name.Short())
	default:
		s.Printf("%s\n", ref.Name)
	}
	return nil
}
