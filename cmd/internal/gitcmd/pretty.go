package gitcmd

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

// commitFormat holds the flags that say how log and show print a commit.
type commitFormat struct {
	style, template string // one of them is set, once prepared
	separated       bool   // a newline goes between commits, not after each
	date            string
	abbreviate      bool
	decorate        bool

	labels map[repo.ID][]string // the refs at each commit, if they are needed
}

func (f *commitFormat) declare(flags *pflag.FlagSet) {
	f.style, f.date, f.decorate = "medium", "default", cli.IsTerminal(os.Stdout)
	flags.BoolFunc("oneline", "one line for each commit: its short id and subject", func(string) error {
		f.style, f.abbreviate = "oneline", true
		return nil
	})
	flags.StringVar(&f.style, "format", "medium", "oneline, short, medium, full, fuller, or a `FORMAT` such as '%h %an %s'")
	flags.StringVar(&f.style, "pretty", "medium", "the same as --format `FORMAT`")
	flags.Lookup("pretty").NoOptDefVal = "medium"
	flags.BoolVar(&f.abbreviate, "abbrev-commit", false, "shorten commit ids")
	cli.Choice(flags, &f.date, "date", "how dates are written", "default", "iso", "iso-strict", "rfc", "short", "raw", "unix", "relative")
	flags.BoolFunc("decorate", "name the refs at each commit, as on a terminal", func(value string) error {
		f.decorate = value != "no" && (value != "auto" || f.decorate)
		return nil
	})
	flags.BoolFunc("no-decorate", "do not name them", func(string) error {
		f.decorate = false
		return nil
	})
}

func (f *commitFormat) prepare(s *session) (err error) {
	kind, template, _ := strings.Cut(f.style, ":")
	switch {
	case kind == "format" || kind == "tformat":
		f.style, f.template, f.separated = "", template, kind == "format"
	case f.style == "" || strings.Contains(f.style, "%"):
		f.style, f.template = "", f.style
	case slices.Contains([]string{"short", "medium", "full", "fuller"}, f.style):
		f.separated = true
	case f.style != "oneline":
		return fmt.Errorf("invalid --pretty format: %s", f.style)
	}
	if f.decorate || strings.Contains(strings.ToLower(f.template), "%d") {
		f.labels, err = s.labels()
	}
	return err
}

// labels returns the names that git shows beside each commit.
func (s *session) labels() (map[repo.ID][]string, error) {
	head, err := s.head()
	if err != nil {
		return nil, err
	}
	refs, err := s.repo.Refs.List("")
	labels := map[repo.ID][]string{head.ID: {"HEAD"}}
	if head.Name != repo.HEAD {
		labels[head.ID][0] += " -> " + head.Name.Short()
	}
	for _, ref := range slices.Backward(refs) {
		name := ref.Name.Short()
		if ref.Name.Under(repo.TagPrefix) {
			name = "tag: " + name
			ref.ID, _ = s.repo.Objects.Peel(ref.ID, 0) // a broken tag labels nothing
		} else if ref.Name == head.Name || !ref.Name.IsBranch() && !ref.Name.Under(repo.RemotePrefix) && ref.Name != "refs/stash" {
			continue
		}
		labels[ref.ID] = append(labels[ref.ID], name)
	}
	return labels, err
}

func (f *commitFormat) decoration(id repo.ID) string {
	if len(f.labels[id]) == 0 {
		return ""
	}
	return " (" + strings.Join(f.labels[id], ", ") + ")"
}

func person(who repo.Signature) string { return who.Name + " <" + who.Email + ">" }

// appendCommit appends the text for c, which ends in a newline unless it comes from a template.
func (f *commitFormat) appendCommit(s *session, out []byte, c *repo.Commit) []byte {
	if f.style == "" {
		return f.expand(s, out, c)
	}
	var title string
	if f.abbreviate {
		title = s.short(c.ID)
	} else {
		title = c.ID.String()
	}
	if f.decorate {
		title += f.decoration(c.ID)
	}
	if f.style == "oneline" {
		return append(append(append(append(out, s.Paint(cli.Yellow, title)...), ' '), subjectOf(c.Message)...), '\n')
	}
	out = append(append(out, s.Paint(cli.Yellow, "commit "+title)...), '\n')
	if len(c.Parents) > 1 {
		out = fmt.Appendf(out, "Merge: %s\n", joinIDs(c.Parents, s.short))
	}
	switch f.style {
	case "medium":
		out = append(append(append(out, "Author: "...), person(c.Author)...), "\nDate:   "...)
		out = append(appendDate(out, c.Author.When, f.date), '\n')
	case "short":
		out = fmt.Appendf(out, "Author: %s\n", person(c.Author))
	case "full":
		out = fmt.Appendf(out, "Author: %s\nCommit: %s\n", person(c.Author), person(c.Committer))
	default:
		out = fmt.Appendf(out, "Author:     %s\nAuthorDate: %s\nCommit:     %s\nCommitDate: %s\n",
			person(c.Author), appendDate(nil, c.Author.When, f.date), person(c.Committer), appendDate(nil, c.Committer.When, f.date))
	}
	started := false
	for line := range strings.Lines(strings.TrimRight(c.Message, blanks)) {
		if line = strings.TrimRight(line, blanks); line == "" && f.style == "short" && started {
			break
		} else if line == "" && !started {
			continue
		} else if !started {
			out, started = append(out, '\n'), true
		}
		out = append(appendUntabbed(append(out, "    "...), line), '\n')
	}
	return out
}

// appendUntabbed turns tabs into spaces, since the indent would spoil their alignment.
func appendUntabbed(out []byte, line string) []byte {
	for {
		before, rest, found := strings.Cut(line, "\t")
		if out, line = append(out, before...), rest; !found {
			return out
		}
		out = append(out, "        "[utf8.RuneCountInString(before)%8:]...)
	}
}

func joinIDs(ids []repo.ID, show func(repo.ID) string) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = show(id)
	}
	return strings.Join(names, " ")
}
