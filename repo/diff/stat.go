package diff

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Stat writes a line with a bar for each pair, and then the totals, as git diff --stat does.
func (p Printer) Stat(w io.Writer, pairs []Pair) error {
	counts, err := p.count(pairs)
	if err != nil || len(pairs) == 0 {
		return err
	}
	titles := make([]string, len(pairs))
	for i, pair := range pairs {
		titles[i] = p.title(pair)
	}
	l := layOut(titles, counts, cmp.Or(p.Width, 80))
	var out []byte
	for i, c := range counts {
		number, rest := strconv.Itoa(c.added+c.deleted), l.bar(c)
		if c.binary {
			number = "Bin"
		} else if c.unmerged {
			number = "Unmerged"
		}
		out = fmt.Appendf(out, " %-*s | %*s%s\n", l.name, shorten(titles[i], l.name), l.number, number, rest)
	}
	_, err = w.Write(appendTotals(out, counts))
	return err
}

// A layout holds the widths of a diffstat's columns.
type layout struct {
	name, number, graph int
	largest             int // the most lines changed in one file
}

func layOut(titles []string, counts []count, width int) layout {
	const separators, minName, minGraph = 6, 10, 6
	var l layout
	for i, c := range counts {
		l.name = max(l.name, utf8.RuneCountInString(titles[i]))
		if c.binary {
			l.number, l.graph = len("Bin"), max(l.graph, len(sizeChange(c)))
		} else {
			l.largest = max(l.largest, c.added+c.deleted)
		}
	}
	l.number, l.graph = max(l.number, len(strconv.Itoa(l.largest))), max(l.graph, l.largest)
	width = max(width, minName+minGraph+separators+l.number)
	room := width - l.number - separators
	if l.name+l.graph <= room {
		return l
	}
	// The graph gets three eighths of the width, and whatever the names leave.
	if share := width*3/8 - l.number - separators; l.graph > share {
		l.graph = max(share, minGraph)
	}
	l.name = min(l.name, room-l.graph)
	l.graph = room - l.name
	return l
}

func sizeChange(c count) string { return fmt.Sprintf("%d -> %d bytes", c.deleted, c.added) }

func (l layout) bar(c count) string {
	added, deleted := c.added, c.deleted
	switch {
	case added+deleted == 0:
		return ""
	case c.binary:
		return " " + sizeChange(c)
	case l.graph <= l.largest:
		total := l.scale(added + deleted)
		if added > 0 && deleted > 0 {
			total = max(total, 2)
		}
		if added < deleted {
			added = l.scale(added)
		} else {
			added = total - l.scale(deleted)
		}
		deleted = total - added
	}
	return " " + strings.Repeat("+", added) + strings.Repeat("-", deleted)
}

// scale shrinks a number of lines to the graph, but never to nothing.
func (l layout) scale(lines int) int {
	if lines == 0 {
		return 0
	}
	return 1 + lines*(l.graph-1)/l.largest
}

// shorten drops the start of a name that is too wide, if possible up to a slash.
func shorten(name string, width int) string {
	excess := utf8.RuneCountInString(name) - width
	if excess <= 0 {
		return name
	}
	for range excess + len("...") {
		_, size := utf8.DecodeRuneInString(name)
		name = name[size:]
	}
	return "..." + name[max(strings.IndexByte(name, '/'), 0):]
}
