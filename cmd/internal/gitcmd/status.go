package gitcmd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

type statusOptions struct {
	short, branch, raw   bool
	porcelain, untracked string
	forCommit            bool // explains why commit has nothing to do
}

func statusCommand() *cli.Command {
	return defineAnywhere(cli.Command{
		Name: "status", Args: "[PATH]...", Summary: "Show what is staged, changed and untracked, or what a mount has not committed.",
		Help:     "In a mount, or given a PATH in one, it lists pending, held-back and local paths, conflict copies, and the last error.",
		Examples: []string{"minigit status -s", "vost status mnt/refs/main --format json"},
		Rewrite:  func(args []string) []string { return attachValues(args, "-u", "--untracked-files=") },
	}, func(flags *pflag.FlagSet) action {
		o := statusOptions{untracked: "normal"}
		flags.BoolVarP(&o.short, "short", "s", false, "one line for each path: XY PATH")
		cli.Choice(flags, &o.porcelain, "porcelain", "like --short, with paths from the top and no colour", "v1")
		flags.Lookup("porcelain").NoOptDefVal = "v1"
		flags.BoolVarP(&o.branch, "branch", "b", false, "name the branch in the short format too")
		cli.Choice(flags, &o.untracked, "untracked-files", "which untracked files to list (also -uno, -uall)", "no", "normal", "all")
		flags.Lookup("untracked-files").NoOptDefVal = "all"
		rawFlag(flags, &o.raw)
		format := cli.FormatFlag(flags, "format")
		flags.Lookup("format").Usage = "for a mount: the output format"
		return func(s *session, args []string) error { return o.route(s, args, *format) }
	})
}

func rawFlag(flags *pflag.FlagSet, value *bool) {
	flags.BoolVarP(value, "null", "z", false, "end each entry with NUL, and do not quote paths")
}

// attachValues respells a short flag whose value is optional, such as -uno, as its long form.
func attachValues(args []string, short, long string) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if value, ok := strings.CutPrefix(args[i], short); ok {
			args[i] = strings.TrimSuffix(long+value, "=")
		}
	}
	return args
}

// A report is everything that status shows.
type report struct {
	head             repo.Ref
	merging          bool
	staged, unstaged []diff.Pair
	unmerged         []worktree.Unmerged
	untracked        []repo.Path
}

func (o *statusOptions) run(s *session, args []string) error {
	r, err := o.collect(s, args)
	if err != nil {
		return err
	}
	if o.terse() {
		o.printShort(s, r)
		return nil
	}
	return o.printLong(s, r)
}

func (o *statusOptions) terse() bool { return o.short || o.raw || o.porcelain != "" }

func (o *statusOptions) collect(s *session, args []string) (r report, err error) {
	t, err := worktree.Open(s.repo)
	if err != nil {
		return r, err
	}
	var tree repo.ID
	r.head, tree, err = s.headTree()
	paths, pathsErr := s.pathspec(args)
	merging, mergingErr := worktree.ReadMerging(s.repo)
	if err = cmp.Or(err, pathsErr, mergingErr); err != nil {
		return r, err
	}
	listing := map[string]worktree.Listing{"normal": worktree.UntrackedDirs, "all": worktree.UntrackedFiles}[o.untracked]
	status, err := t.Scan(worktree.ScanOptions{Paths: paths, Untracked: listing})
	if err != nil {
		return r, err
	}
	s.warnAll(status.Skipped)
	staged, err := t.Staged(tree)
	if err != nil {
		return r, err
	}
	t.Remember()
	r.merging, r.unstaged, r.untracked = len(merging.Heads) > 0, diff.Pairs(status.Changes), status.Untracked
	r.unmerged = slices.DeleteFunc(t.Unmerged(), func(u worktree.Unmerged) bool { return !paths.Match(u.Path) })
	r.staged, err = diff.Renames(s.repo.Objects, paths.Filter(staged), diff.RenameOptions{})
	return r, err
}

// conflictNames returns the two letters and the words for a conflict.
func conflictNames(u worktree.Unmerged) (code, words string) {
	stages := 0
	for i, v := range u.Versions[worktree.Base:] {
		if v.Exists() {
			stages |= 1 << i
		}
	}
	return [...]string{1: "DD", "AU", "UD", "UA", "DU", "AA", "UU"}[stages],
		[...]string{1: "both deleted", "added by us", "deleted by them", "added by them", "deleted by us", "both added", "both modified"}[stages]
}
