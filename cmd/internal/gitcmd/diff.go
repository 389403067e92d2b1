package gitcmd

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

type diffOptions struct {
	changeFormat
	staged, exitCode, quiet bool
}

func diffCommand() *cli.Command {
	return define(cli.Command{
		Name: "diff", Args: "[COMMIT [COMMIT]] [--] [PATH]...", Summary: "Show changes between the files, the index and commits.",
		Help:     "With no COMMIT it shows what is not staged, or what is pending in a mounted branch.\nWith one it compares that commit with the files. A..B and A...B name two.",
		Examples: []string{"minigit diff --staged", "minigit diff --stat HEAD~3 HEAD -- src"},
	}, func(flags *pflag.FlagSet) action {
		var o diffOptions
		flags.BoolVar(&o.staged, "cached", false, "compare the index, not the files, with COMMIT or HEAD")
		flags.BoolVar(&o.staged, "staged", false, "the same as --cached")
		flags.BoolVar(&o.exitCode, "exit-code", false, "exit with 1 if there are changes")
		flags.BoolVar(&o.quiet, "quiet", false, "like --exit-code, and print nothing")
		o.declare(flags)
		return func(s *session, args []string) error {
			return s.store(func(w *repo.Writer) error { return o.run(s, w, args) })
		}
	})
}

// A comparison is what diff has found.
type comparison struct {
	blobs    diff.Blobs
	changes  []repo.Change
	unmerged []repo.Path
	merged   []diff.Merged
}

func (o *diffOptions) run(s *session, scratch *repo.Writer, args []string) error {
	o.defaultToPatch()
	o.none = o.none || o.quiet
	c, err := o.compare(s, scratch, args)
	if err != nil {
		return err
	}
	pairs, err := o.pairs(c.blobs, c.changes)
	if err != nil {
		return err
	}
	for _, path := range c.unmerged {
		at := slices.IndexFunc(pairs, func(p diff.Pair) bool { return p.Path >= path })
		if at < 0 {
			at = len(pairs)
		}
		pairs = slices.Insert(pairs, at, diff.Pair{Change: repo.Change{Path: path}, Unmerged: true})
	}
	pairs = o.filter(pairs)
	p := s.printer(c.blobs, o.context)
	err = s.paged(func() error {
		for _, m := range c.merged {
			if err := p.Combined(s.colourPatches(s.Stdout), m); err != nil {
				return err
			}
		}
		return o.print(s, s.Stdout, p, pairs)
	})
	if err == nil && (o.exitCode || o.quiet) && len(pairs)+len(c.merged) > 0 {
		return cli.Exit(codeFailed)
	}
	return err
}

func (o *diffOptions) compare(s *session, scratch *repo.Writer, args []string) (c comparison, err error) {
	r, revisions, paths, err := s.revisionsAndPaths(args)
	if err != nil {
		return c, err
	}
	sides := slices.Concat(r.hidden, r.tips)
	if len(revisions) == 1 && len(r.tips) == 2 { // A...B
		if len(r.hidden) == 0 {
			return c, errors.New(revisions[0] + ": no merge base")
		}
		sides = []repo.ID{r.hidden[0], r.tips[1]}
	}
	if len(sides) > 2 || o.staged && len(sides) > 1 {
		return c, cli.Usagef("Too many revisions to compare.")
	}
	c.blobs = s.repo.Objects
	if len(revisions) == 2 && s.isBlob(sides[0]) && s.isBlob(sides[1]) {
		name := revisions[1][strings.IndexByte(revisions[1], ':')+1:]
		if sides[0] != sides[1] {
			c.changes = []repo.Change{{Path: repo.Path(name), Old: repo.Entry{Mode: repo.ModeFile, ID: sides[0]}, New: repo.Entry{Mode: repo.ModeFile, ID: sides[1]}}}
		}
		return c, nil
	}
	var trees [2]repo.ID
	_, trees[0], err = s.headTree()
	for i := 0; err == nil && i < len(sides); i++ {
		trees[i], err = s.repo.Objects.Peel(sides[i], repo.TreeType)
	}
	switch {
	case err != nil:
	case len(sides) == 2:
	case s.mounted == nil || o.staged:
		return o.compareWorkTree(s, trees[0], len(sides) == 1, paths)
	default:
		trees[1], err = s.pendingTree(scratch)
	}
	if err == nil {
		c.changes, err = s.repo.Objects.Changes(trees[0], trees[1])
		c.changes = paths.Filter(c.changes)
	}
	return c, err
}

func (s *session) isBlob(id repo.ID) bool {
	kind, err := s.repo.Objects.Type(id)
	return err == nil && kind == repo.BlobType
}

func (o *diffOptions) compareWorkTree(s *session, tree repo.ID, named bool, paths worktree.Pathspec) (c comparison, err error) {
	t, err := s.workTree(worktree.Open, "leave out --cached to see what is pending")
	if err != nil {
		return c, err
	}
	defer t.Remember()
	unmerged := slices.DeleteFunc(t.Unmerged(), func(u worktree.Unmerged) bool { return !paths.Match(u.Path) })
	if o.staged {
		c.changes, err = t.Staged(tree)
		c.blobs, c.changes = s.repo.Objects, paths.Filter(c.changes)
		for _, u := range unmerged {
			c.unmerged = append(c.unmerged, u.Path)
		}
		return c, err
	}
	if named {
		c.changes, err = t.Since(tree, paths)
		c.blobs = t.Blobs(c.changes)
		return c, err
	}
	status, err := t.Scan(worktree.ScanOptions{Paths: paths, IDs: true})
	if err != nil {
		return c, err
	}
	c.blobs, c.changes = t.Blobs(slices.Concat(status.Changes, status.Conflicted)), status.Changes
	for _, disk := range status.Conflicted {
		ours, theirs := t.Find(disk.Path, worktree.Ours), t.Find(disk.Path, worktree.Theirs)
		if ours != nil && theirs != nil && o.any() && !o.names() && !o.counts() {
			parents := []repo.Entry{{Mode: ours.Mode, ID: ours.ID}, {Mode: theirs.Mode, ID: theirs.ID}}
			c.merged = append(c.merged, diff.Merged{Path: disk.Path, Parents: parents, Result: disk.New, OnDisk: true})
			continue
		}
		if c.unmerged = append(c.unmerged, disk.Path); ours != nil && !disk.Old.Same(disk.New) {
			c.changes = append(c.changes, disk)
		}
	}
	slices.SortFunc(c.changes, func(a, b repo.Change) int { return cmp.Compare(a.Path, b.Path) })
	return c, nil
}
