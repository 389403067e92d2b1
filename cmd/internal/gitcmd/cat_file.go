package gitcmd

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

type catFileOptions struct{ kind, size, pretty, exists bool }

func catFileCommand() *cli.Command {
	return define(cli.Command{
		Name: "cat-file", Args: "(-t | -s | -p | -e | TYPE) OBJECT", Summary: "Print an object, its type or its size.",
		Examples: []string{"minigit cat-file -p HEAD^{tree}", "minigit cat-file blob HEAD:README.md"},
	}, func(flags *pflag.FlagSet) action {
		var o catFileOptions
		flags.BoolVarP(&o.kind, "type", "t", false, "print its type")
		flags.BoolVarP(&o.size, "size", "s", false, "print its size in bytes")
		flags.BoolVarP(&o.pretty, "pretty", "p", false, "print its content, a tree as a listing")
		flags.BoolVarP(&o.exists, "exists", "e", false, "print nothing, and exit with 1 if it is missing")
		return o.run
	})
}

func (o *catFileOptions) run(s *session, args []string) error {
	modes, names := 0, []string{"OBJECT"}
	for _, given := range []bool{o.kind, o.size, o.pretty, o.exists} {
		if given {
			modes++
		}
	}
	if modes > 1 {
		return cli.Usagef("Give only one of -t, -s, -p and -e.")
	} else if modes == 0 {
		names = []string{"TYPE", "OBJECT"}
	}
	if err := cli.Expect(args, names...); err != nil {
		return err
	}
	if err := s.settle(); err != nil {
		return err
	}
	name := args[len(args)-1]
	if err := s.fetchNamed(name); err != nil {
		return err
	}
	id, err := s.resolve(name)
	if _, full := s.fullID(name); errors.Is(err, repo.ErrNotFound) && o.exists && full {
		return cli.Exit(codeFailed)
	} else if errors.Is(err, repo.ErrNotFound) {
		return fmt.Errorf("Not a valid object name %s", name)
	} else if err != nil || o.exists {
		return err
	}
	if modes == 0 {
		want, err := repo.ParseType(args[0])
		if err != nil {
			return err
		}
		if id, err = s.repo.Objects.Peel(id, want); err != nil {
			return err
		}
	}
	return o.print(s, id)
}

func (o *catFileOptions) print(s *session, id repo.ID) error {
	kind, err := s.repo.Objects.Type(id)
	switch {
	case err != nil:
		return err
	case o.kind:
		s.Printf("%s\n", kind)
		return nil
	case o.size:
		size, err := s.repo.Objects.Size(id)
		if err == nil {
			s.Printf("%d\n", size)
		}
		return err
	case kind == repo.BlobType:
		return s.printBlob(id)
	case kind == repo.TreeType && o.pretty:
		return (&lsTreeOptions{fullName: true}).list(s, "", id)
	}
	_, data, err := s.repo.Objects.Read(id)
	s.Printf("%s", data)
	return err
}
