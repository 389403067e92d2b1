package gitcmd

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// changeFormat holds the flags that say how diff, log and show print changes.
type changeFormat struct {
	patch, none, stat, shortStat, numStat, summary bool
	nameOnly, nameStatus, noRenames                bool
	context                                        int
	letters                                        string
}

func (f *changeFormat) declare(flags *pflag.FlagSet) {
	flags.BoolVarP(&f.patch, "patch", "p", false, "show the patch")
	flags.BoolVarP(&f.none, "no-patch", "s", false, "show no changes")
	flags.IntVarP(&f.context, "unified", "U", diff.DefaultContext, "show `N` lines of context")
	flags.BoolVar(&f.stat, "stat", false, "show how much each file changed")
	flags.BoolVar(&f.shortStat, "shortstat", false, "show only the last line of --stat")
	flags.BoolVar(&f.numStat, "numstat", false, "like --stat, for scripts")
	flags.BoolVar(&f.summary, "summary", false, "list files created, deleted, renamed or changed in mode")
	flags.BoolVar(&f.nameOnly, "name-only", false, "list the changed paths")
	flags.BoolVar(&f.nameStatus, "name-status", false, "list the changed paths, each after its status letter")
	flags.StringVar(&f.letters, "diff-filter", "", "keep the changes with these status `LETTERS`; lower case drops them")
	flags.BoolVar(&f.noRenames, "no-renames", false, "show a rename as a deletion and an addition")
	colourFlags(flags)
}

func (f *changeFormat) counts() bool { return f.stat || f.shortStat || f.numStat || f.summary }
func (f *changeFormat) names() bool  { return f.nameOnly || f.nameStatus }
func (f *changeFormat) any() bool    { return !f.none && (f.patch || f.counts() || f.names()) }

func (f *changeFormat) defaultToPatch() { f.patch = f.patch || !f.counts() }

func (f *changeFormat) pairs(blobs diff.Blobs, changes []repo.Change) ([]diff.Pair, error) {
	if f.noRenames {
		return diff.Pairs(changes), nil
	}
	return diff.Renames(blobs, changes, diff.RenameOptions{})
}

func (f *changeFormat) filter(pairs []diff.Pair) []diff.Pair {
	keepsSome := f.letters != strings.ToLower(f.letters)
	return slices.DeleteFunc(pairs, func(p diff.Pair) bool {
		return strings.IndexByte(f.letters, p.Letter()|0x20) >= 0 || keepsSome && strings.IndexByte(f.letters, p.Letter()) < 0
	})
}

func (s *session) printer(blobs diff.Blobs, context int) diff.Printer {
	return diff.Printer{Blobs: blobs, Context: context, KeepUTF8: s.keepUTF8, Width: columns(), Abbreviate: s.short}
}

func (f *changeFormat) print(s *session, w io.Writer, p diff.Printer, pairs []diff.Pair) error {
	if f.none || len(pairs) == 0 {
		return nil
	}
	if f.names() {
		return f.printNames(s, w, pairs)
	}
	for _, part := range []struct {
		wanted bool
		print  func(io.Writer, []diff.Pair) error
	}{{f.numStat, p.NumStat}, {f.stat, p.Stat}, {f.shortStat && !f.stat, p.ShortStat}, {f.summary, p.Summary}} {
		if part.wanted {
			if err := part.print(w, pairs); err != nil {
				return err
			}
		}
	}
	if !f.patch {
		return nil
	}
	if f.counts() {
		fmt.Fprintln(w)
	}
	return p.Patch(s.colourPatches(w), pairs)
}

func (f *changeFormat) printNames(s *session, w io.Writer, pairs []diff.Pair) error {
	var out bytes.Buffer
	for _, p := range pairs {
		if f.nameStatus && p.From != "" {
			fmt.Fprintf(&out, "R%03d\t%s\t", p.Similarity, s.quote(string(p.From)))
		} else if f.nameStatus {
			fmt.Fprintf(&out, "%c\t", p.Letter())
		}
		fmt.Fprintln(&out, s.quote(string(p.Path)))
	}
	_, err := out.WriteTo(w)
	return err
}

// commitChanges lists what differs between two commits. The zero ID has no files.
func (s *session) commitChanges(old, next repo.ID) ([]repo.Change, error) {
	from, err := s.repo.Objects.TreeOf(old)
	if err != nil {
		return nil, err
	}
	to, err := s.repo.Objects.TreeOf(next)
	if err != nil {
		return nil, err
	}
	return s.repo.Objects.Changes(from, to)
}

// summariseChanges prints what commit and merge end with: counts, then the files that came and went.
func (s *session) summariseChanges(old, next repo.ID, counts func(diff.Printer, io.Writer, []diff.Pair) error) error {
	changes, err := s.commitChanges(old, next)
	if err != nil {
		return err
	}
	pairs, err := diff.Renames(s.repo.Objects, changes, diff.RenameOptions{})
	if err != nil {
		return err
	}
	p := s.printer(s.repo.Objects, 0)
	if err := counts(p, s.Stdout, pairs); err != nil {
		return err
	}
	return p.Summary(s.Stdout, pairs)
}
