package uricmd

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/uri"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

const uriHelp = `A URI is [scheme:][//remote][path][?ref][#fragment]. Quote it: the shell reads ? and #.

  ?ref       none: the current branch; ? alone: the trunk; ?feat, ?v1, ?feat~2, ?./child, ?..
  #fragment  a line, lines (12-20), an extension (.go), or a commit of the ref
  scheme:    blob: tree: log: sha1: diff: choose what is shown; ssh: https: git: file: fetch first
  //remote   what was last fetched from the remote with that name or host`

func getCommand() *cli.Command {
	return &cli.Command{
		Name: "get", Args: "URI...", Summary: "Print a file, a listing, a history or a diff.", Help: uriHelp,
		Examples: []string{"vost get 'src/main.go?v1.0#12-20'", "vost get 'log:docs?feat'", "vost get 'diff:?main#feat'"},
		Setup:    forEachURI(get),
	}
}

func resolveCommand() *cli.Command {
	return &cli.Command{
		Name: "resolve", Args: "URI...", Summary: "Print the absolute form of a URI, pinned to a commit.", Help: uriHelp,
		Examples: []string{"vost resolve ./main.go    # src/main.go?/project/main#<commit id>"},
		Setup: forEachURI(func(env *cli.Env, _ here, u uri.URI, p uri.Place) error {
			if u.Scheme == uri.Diff && p.From.IsZero() {
				return errors.New("only a diff with both sides can be pinned, as in 'diff:?main#feat'")
			}
			env.Printf("%s\n", p)
			return nil
		}),
	}
}

func forEachURI(use func(*cli.Env, here, uri.URI, uri.Place) error) func(*pflag.FlagSet) cli.Run {
	return func(*pflag.FlagSet) cli.Run {
		return func(env *cli.Env, args []string) error {
			err := cli.Expect(args, "URI...")
			for i := 0; err == nil && i < len(args); i++ {
				err = withPlace(env, args[i], func(h here, u uri.URI, p uri.Place) error { return use(env, h, u, p) })
			}
			return err
		}
	}
}

func get(env *cli.Env, h here, u uri.URI, p uri.Place) error {
	objects := h.Repository.Objects
	if p.First > 0 && u.Scheme.IsProjector() && u.Scheme != uri.Blob {
		return fmt.Errorf("'%s:' has no lines to choose from", u.Scheme)
	}
	switch u.Scheme {
	case uri.Log:
		return printLog(env, objects, p)
	case uri.Diff:
		return printDiff(env, h, p)
	}
	tree, err := objects.TreeOf(p.Ref.ID)
	if err != nil {
		return err
	}
	e, err := objects.Lookup(tree, p.Path)
	switch {
	case err != nil:
		return err
	case !e.Exists():
		return fmt.Errorf("File not found: %s", p.Path)
	case u.Scheme == uri.SHA1 && u.Path == "":
		env.Printf("%s\n", p.Ref.ID)
	case u.Scheme == uri.SHA1:
		env.Printf("%s\n", e.ID)
	case e.Mode == repo.ModeSubmodule:
		return fmt.Errorf("%s is a submodule, at commit %s", p.Path, e.ID)
	case e.Mode.IsDir() && (u.Scheme == uri.Blob || p.First > 0):
		return fmt.Errorf("/%s is a directory, not a file", p.Path)
	case e.Mode.IsDir():
		return printListing(env, objects, e.ID, p.Selection)
	case u.Scheme == uri.Tree:
		return fmt.Errorf("Not a directory: %s", p.Path)
	case p.Matches(p.Path):
		return printFile(env, objects, e.ID, p)
	}
	return nil
}

func printListing(env *cli.Env, objects *repo.Objects, id repo.ID, only uri.Selection) error {
	tree, err := objects.Tree(id)
	for _, e := range tree {
		name := e.Name
		if e.Mode.Type() != repo.BlobType {
			name += "/"
		}
		if only.Extension == "" || (name == e.Name && only.Matches(repo.Path(name))) {
			env.Printf("%s\n", diff.Quote(name, true))
		}
	}
	return err
}

func printFile(env *cli.Env, objects *repo.Objects, id repo.ID, p uri.Place) error {
	blob, err := objects.Open(id)
	if err != nil {
		return err
	}
	defer blob.Close()
	if p.First == 0 {
		_, err = io.Copy(env.Stdout, blob)
		return err
	}
	reader, found := bufio.NewReader(blob), false
	for line := 1; line <= p.Last; {
		piece, err := reader.ReadSlice('\n')
		if line >= p.First && len(piece) > 0 {
			found = true
			env.Printf("%s", piece)
		}
		switch {
		case err == nil:
			line++
		case errors.Is(err, io.EOF) && found:
			return nil
		case errors.Is(err, io.EOF):
			return fmt.Errorf("%s ends before line %d", p.Path, p.First)
		case !errors.Is(err, bufio.ErrBufferFull):
			return err
		}
	}
	return nil
}
