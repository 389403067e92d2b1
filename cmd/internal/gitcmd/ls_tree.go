package gitcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type lsTreeOptions struct {
	collect *[]repo.ID // takes the blobs in place of printing them

	recurse, trees, onlyTrees, long, nameOnly bool
	fullName, fullTree, raw                   bool

	paths []treePath
}

// A treePath is an argument of ls-tree: an entry, or with a final slash what is inside it.
type treePath struct {
	repo.Path
	inside bool
}

func lsTreeCommand() *cli.Command {
	return define(cli.Command{
		Name: "ls-tree", Args: "TREE-ISH [PATH]...", Summary: "List the entries of a tree.",
		Examples: []string{"minigit ls-tree -r --name-only HEAD src/"},
	}, func(flags *pflag.FlagSet) action {
		var o lsTreeOptions
		flags.BoolVarP(&o.recurse, "recursive", "r", false, "go into subtrees")
		flags.BoolVarP(&o.trees, "trees", "t", false, "list the trees gone into as well")
		flags.BoolVarP(&o.onlyTrees, "only-trees", "d", false, "list only trees")
		flags.BoolVarP(&o.long, "long", "l", false, "add the size of each blob")
		flags.BoolVar(&o.nameOnly, "name-only", false, "list only the names")
		flags.BoolVar(&o.fullName, "full-name", false, "give paths from the top")
		flags.BoolVar(&o.fullTree, "full-tree", false, "act as if run at the top")
		rawFlag(flags, &o.raw)
		return o.run
	})
}

func (o *lsTreeOptions) run(s *session, args []string) error {
	if err := cmp.Or(cli.Expect(args, "TREE-ISH", "[PATH]..."), s.settle()); err != nil {
		return err
	}
	tree, err := s.resolveAs(args[0], repo.TreeType)
	if errors.Is(err, repo.ErrNotFound) {
		return fmt.Errorf("Not a valid object name %s", args[0])
	} else if err != nil {
		return err
	}
	if o.trees = o.trees || o.onlyTrees && o.recurse; o.fullTree {
		s.prefix = ""
	}
	if args = args[1:]; len(args) == 0 {
		args = []string{"."}
	}
	for _, arg := range args {
		p, err := worktree.ResolvePath(s.root, s.prefix, arg)
		if err != nil {
			return err
		}
		o.paths = append(o.paths, treePath{p, strings.HasSuffix(arg, "/") || path.Base(arg) == "." || path.Base(arg) == ".."})
	}
	if o.recurse {
		if err := s.repo.Objects.CheckExpansion(tree); err != nil {
			return err
		}
	}
	if o.long && s.repo.Objects.Partial() {
		if err := o.prefetch(s, tree); err != nil {
			return err
		}
	}
	return o.list(s, "", tree)
}

// prefetch has a partial clone fetch the blobs whose sizes will be listed.
func (o *lsTreeOptions) prefetch(s *session, tree repo.ID) error {
	var ids []repo.ID
	dry := *o
	dry.collect = &ids
	if err := dry.list(s, "", tree); err != nil {
		return err
	}
	return s.repo.Objects.Prefetch(context.Background(), ids...)
}

func (o *lsTreeOptions) list(s *session, dir repo.Path, id repo.ID) error {
	tree, err := s.repo.Objects.Tree(id)
	for i := 0; err == nil && i < len(tree); i++ {
		e, name := tree[i], dir.Join(tree[i].Name)
		wanted, onTheWay := len(o.paths) == 0, false
		for _, p := range o.paths {
			exact := p.Path == name
			wanted = wanted || p.Contains(name) && (!exact || !p.inside || e.Mode.Type() != repo.BlobType)
			onTheWay = onTheWay || name.Contains(p.Path) && (!exact || p.inside)
		}
		enter := e.Mode.IsDir() && (onTheWay || wanted && o.recurse)
		if enter && o.trees || !enter && wanted && (!o.onlyTrees || e.Mode.Type() != repo.BlobType) {
			err = o.print(s, name, e)
		}
		if enter && err == nil {
			err = o.list(s, name, e.ID)
		}
	}
	return err
}

func (o *lsTreeOptions) print(s *session, name repo.Path, e repo.Entry) error {
	if o.collect != nil {
		*o.collect = repo.AppendBlobs(*o.collect, e)
		return nil
	}
	size := "-"
	if o.long && e.Mode.Type() == repo.BlobType {
		n, err := s.repo.Objects.Size(e.ID)
		if err != nil {
			return err
		}
		size = strconv.FormatInt(n, 10)
	}
	if o.long {
		s.Printf("%s %s %s %7s\t", e.Mode, e.Mode.Type(), e.ID, size)
	} else if !o.nameOnly {
		s.Printf("%s %s %s\t", e.Mode, e.Mode.Type(), e.ID)
	}
	if o.fullName {
		s.printName(string(name), o.raw)
	} else {
		s.printName(s.relative(name), o.raw)
	}
	return nil
}
