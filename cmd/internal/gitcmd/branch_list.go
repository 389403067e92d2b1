package gitcmd

import (
	"slices"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

type branchListing struct {
	verbose, all, remotes      bool
	merged, unmerged, contains string
}

func (l *branchListing) declare(flags *pflag.FlagSet) {
	flags.BoolVarP(&l.verbose, "verbose", "v", false, "list each branch with its last commit")
	flags.BoolVarP(&l.all, "all", "a", false, "list remote-tracking branches too")
	flags.BoolVarP(&l.remotes, "remotes", "r", false, "list, or delete, remote-tracking branches")
	flags.StringVar(&l.merged, "merged", "", "list the branches that `COMMIT` has merged")
	flags.StringVar(&l.unmerged, "no-merged", "", "list those that `COMMIT` has not merged")
	flags.StringVar(&l.contains, "contains", "", "list those that have `COMMIT`")
}

// defaultToHead gives HEAD to a filter that is the last argument.
func defaultToHead(args []string) []string {
	if n := len(args); n > 0 && slices.Contains([]string{"--merged", "--no-merged", "--contains"}, args[n-1]) {
		return append(args[:n:n], "HEAD")
	}
	return args
}

func (l *branchListing) filtered() bool {
	return l.all || l.remotes || l.merged+l.unmerged+l.contains != ""
}

func matchesAny(patterns []string, name string) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(p string) bool { return ignore.Wildmatch(p, name, 0) })
}

func (l *branchListing) keeps(s *session, tip repo.ID) (bool, error) {
	for _, test := range []struct {
		revision        string
		below, expected bool
	}{{l.merged, true, true}, {l.unmerged, true, false}, {l.contains, false, true}} {
		if test.revision == "" {
			continue
		}
		other, err := s.resolveAs(test.revision, repo.CommitType)
		if err != nil {
			return false, err
		}
		ancestor, descendant := other, tip
		if test.below {
			ancestor, descendant = tip, other
		}
		if is, err := s.repo.Objects.IsAncestor(ancestor, descendant); err != nil || is != test.expected {
			return false, err
		}
	}
	return true, nil
}

func (l *branchListing) print(s *session, head repo.Ref, patterns []string) error {
	refs, err := s.repo.Refs.List("")
	if err != nil {
		return err
	}
	if head.Name == repo.HEAD && len(patterns) == 0 {
		refs = slices.Insert(refs, 0, head)
	}
	var names []string
	kept, width := refs[:0], 0
	for _, ref := range refs {
		name, remote := ref.Name.Short(), ref.Name.Under(repo.RemotePrefix)
		local := ref.Name.IsBranch() || ref.Name == repo.HEAD
		if wanted := local && (l.all || !l.remotes) || remote && (l.all || l.remotes); !wanted || !matchesAny(patterns, name) {
			continue
		}
		if keep, err := l.keeps(s, ref.ID); err != nil {
			return err
		} else if !keep {
			continue
		}
		if ref.Name == repo.HEAD {
			if name, err = s.describeDetached(ref.ID); err != nil {
				return err
			}
			name = "(" + name + ")"
		} else if remote && l.all {
			name = "remotes/" + name
		}
		kept, names, width = append(kept, ref), append(names, name), max(width, utf8.RuneCountInString(name))
	}
	checkouts := s.repo.Checkouts()
	for i, ref := range kept {
		mark, name := "  ", names[i]
		if ref.Name == head.Name {
			mark, name = "* ", s.Paint(cli.Green, name)
		} else if slices.ContainsFunc(checkouts, func(c repo.Checkout) bool { return c.Branch == ref.Name }) {
			mark = "+ "
		}
		detail, err := l.detail(s, ref)
		if err != nil {
			return err
		}
		padding := 0
		if l.verbose {
			padding = width - utf8.RuneCountInString(names[i])
		}
		s.Printf("%s%s%*s%s\n", mark, name, padding, "", detail)
	}
	return nil
}

func (l *branchListing) detail(s *session, ref repo.Ref) (string, error) {
	if target, err := s.repo.Refs.Symbolic(ref.Name); err != nil || target != "" && ref.Name != repo.HEAD {
		return " -> " + target.Short(), err
	}
	if !l.verbose {
		return "", nil
	}
	c, err := s.repo.Objects.Commit(ref.ID)
	if err != nil {
		return "", err
	}
	return " " + s.short(c.ID) + " " + subjectOf(c.Message), nil
}
