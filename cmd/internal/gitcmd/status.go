package gitcmd

import (
	"cmp"
	"fmt"
	"maps"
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
	return define(cli.Command{
		Name: "status", Args: "[PATH]...", Summary: "Show what is staged, changed and untracked.",
		Examples: []string{"minigit status -s"},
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
		return o.run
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
	if o.short || o.raw || o.porcelain != "" {
		o.printShort(s, r)
		return nil
	}
	return o.printLong(s, r)
}

func (o *statusOptions) collect(s *session, args []string) (r report, err error) {
	t, err := s.workTree(worktree.Open, "")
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

func (o *statusOptions) printShort(s *session, r report) {
	type line struct {
		x, y string
		from repo.Path
	}
	paint, name, end := s.Paint, s.relative, "\n"
	if o.porcelain != "" || o.raw {
		paint, name = func(_ cli.Colour, text string) string { return text }, func(p repo.Path) string { return string(p) }
	}
	show := func(path repo.Path) string {
		text := s.quote(name(path))
		if strings.Contains(text, " ") && text[0] != '"' {
			return `"` + text + `"`
		}
		return text
	}
	if o.raw {
		show, end = name, "\x00"
	}
	if o.branch {
		s.Printf("## %s%s", branchLine(r.head), end)
	}
	lines := map[repo.Path]line{}
	for _, p := range r.staged {
		lines[p.Path] = line{x: paint(cli.Green, string(p.Letter())), from: p.From}
	}
	for _, p := range r.unstaged {
		lines[p.Path] = line{lines[p.Path].x, paint(cli.Red, string(p.Letter())), lines[p.Path].from}
	}
	for _, u := range r.unmerged {
		code, _ := conflictNames(u)
		lines[u.Path] = line{x: paint(cli.Red, code[:1]), y: paint(cli.Red, code[1:])}
	}
	for _, path := range slices.Sorted(maps.Keys(lines)) {
		l, text := lines[path], show(path)
		if l.from != "" && o.raw {
			text += end + show(l.from)
		} else if l.from != "" {
			text = fmt.Sprintf("%s -> %s", show(l.from), text)
		}
		s.Printf("%s%s %s%s", cmp.Or(l.x, " "), cmp.Or(l.y, " "), text, end)
	}
	for _, path := range r.untracked {
		s.Printf("%s %s%s", paint(cli.Red, "??"), show(path), end)
	}
}

func branchLine(head repo.Ref) string {
	switch {
	case head.Name == repo.HEAD:
		return "HEAD (no branch)"
	case head.ID.IsZero():
		return "No commits yet on " + head.Name.Short()
	}
	return head.Name.Short()
}
