package gitcmd

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/gitcmd/revlist"
	"github.com/vostfs/vost/repo"
)

type logOptions struct {
	logPrinter
	query                            revlist.Query
	count, skip                      int
	all, graph, topological, reverse bool
	onlyMerges, noMerges             bool
	author, grep                     string
}

func logCommand() *cli.Command {
	return define(cli.Command{
		Name: "log", Args: "[REVISION]... [--] [PATH]...", Summary: "Show the history of commits.",
		Help:     "A..B is what B has and A lacks, A...B what only one of them has, and ^A leaves out what A has.",
		Examples: []string{"minigit log --oneline --graph --all", "minigit log -3 --stat main..topic -- src"},
		Rewrite:  spellOutCount,
	}, func(flags *pflag.FlagSet) action {
		var o logOptions
		flags.IntVarP(&o.count, "max-count", "n", -1, "show at most `N` commits (also -N)")
		flags.IntVar(&o.skip, "skip", 0, "leave out the first `N`")
		flags.BoolVar(&o.all, "all", false, "start from every branch and tag")
		flags.BoolVar(&o.graph, "graph", false, "draw the lines of history")
		flags.BoolVar(&o.topological, "topo-order", false, "keep each line of history together")
		flags.BoolVar(&o.reverse, "reverse", false, "show the oldest first")
		flags.BoolVar(&o.query.FirstParent, "first-parent", false, "follow only the first parent of a merge")
		flags.BoolVar(&o.onlyMerges, "merges", false, "show only merges")
		flags.BoolVar(&o.noMerges, "no-merges", false, "show no merges")
		flags.StringVar(&o.author, "author", "", "show the commits whose author matches `REGEXP`")
		flags.StringVar(&o.grep, "grep", "", "show the commits whose message matches `REGEXP`")
		o.logPrinter.declare(flags)
		return func(s *session, args []string) error {
			if err := o.prepare(s, args); err != nil {
				return err
			}
			return s.paged(func() error { return o.run(s) })
		}
	})
}

// spellOutCount turns -3 into --max-count=3.
func spellOutCount(args []string) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if args[i] == "-n" || args[i] == "--max-count" {
			i++
		} else if digits, ok := strings.CutPrefix(args[i], "-"); ok && digits != "" && strings.Trim(digits, "0123456789") == "" {
			args[i] = "--max-count=" + digits
		}
	}
	return args
}

func (o *logOptions) prepare(s *session, args []string) error {
	if o.graph && o.reverse {
		return errors.New("options '--reverse' and '--graph' cannot be used together")
	}
	if err := cmp.Or(s.settle(), o.commits.prepare(s)); err != nil {
		return err
	}
	r, revisions, paths, err := s.revisionsAndPaths(args)
	if err != nil {
		return err
	}
	head, err := s.head()
	if err != nil {
		return err
	}
	if o.all {
		refs, err := s.repo.Refs.List("")
		if err != nil {
			return err
		}
		for _, ref := range refs {
			if !ref.Name.Under(repo.PrivatePrefix) {
				r.tips = append(r.tips, ref.ID)
			}
		}
	} else if len(revisions) == 0 && head.ID.IsZero() {
		return fmt.Errorf("your current branch '%s' does not have any commits yet", head.Name.Short())
	}
	if o.all || len(revisions) == 0 {
		r.tips = append(r.tips, nonZero(head.ID)...)
	}
	o.paths, o.query.Paths, o.mergeDiffs = paths, paths, o.query.FirstParent
	return cmp.Or(s.commitsOf(r.tips, &o.query.Tips), s.commitsOf(r.hidden, &o.query.Hidden), o.prepareFilter())
}

// commitsOf peels ids to commits, and passes over trees and blobs, which tags may name.
func (s *session) commitsOf(ids []repo.ID, commits *[]repo.ID) error {
	for _, id := range ids {
		id, err := s.repo.Objects.Peel(id, 0)
		if err != nil {
			return err
		}
		if kind, err := s.repo.Objects.Type(id); err != nil {
			return err
		} else if kind == repo.CommitType {
			*commits = append(*commits, id)
		}
	}
	return nil
}

func (o *logOptions) prepareFilter() error {
	author, authorErr := regexp.Compile(o.author)
	grep, grepErr := regexp.Compile("(?m)" + o.grep)
	o.query.Keep = func(c *repo.Commit) bool {
		isMerge := len(c.Parents) > 1
		return (isMerge || !o.onlyMerges) && (!isMerge || !o.noMerges) &&
			(o.author == "" || author.MatchString(person(c.Author))) && (o.grep == "" || grep.MatchString(c.Message))
	}
	return cmp.Or(authorErr, grepErr)
}

func (o *logOptions) run(s *session) error {
	if o.graph {
		o.drawing = &revlist.Graph{}
	}
	var held []revlist.Node
	for n, err := range o.nodes(s) {
		switch {
		case err != nil:
			return err
		case o.count == 0:
		case o.skip > 0:
			o.skip--
			continue
		case o.reverse:
			held, o.count = append(held, n), o.count-1
		default:
			if err := o.print(s, n); err != nil {
				return err
			}
			o.count--
		}
		if o.count == 0 {
			break
		}
	}
	for _, n := range slices.Backward(held) {
		if err := o.print(s, n); err != nil {
			return err
		}
	}
	return nil
}

func (o *logOptions) nodes(s *session) iter.Seq2[revlist.Node, error] {
	if !o.graph && !o.topological {
		return o.query.Walk(s.repo.Objects)
	}
	return func(yield func(revlist.Node, error) bool) {
		nodes, err := o.query.Topological(s.repo.Objects)
		if err != nil {
			yield(revlist.Node{}, err)
		}
		for i := 0; i < len(nodes) && yield(nodes[i], nil); {
			i++
		}
	}
}
