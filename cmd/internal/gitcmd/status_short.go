package gitcmd

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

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
