package diff

import (
	"bytes"
	"fmt"
	"io"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// A count is the size of one pair's change: in lines, or for a binary file the
// bytes of its two versions.
type count struct {
	added, deleted   int
	binary, unmerged bool
}

func (p Printer) count(pairs []Pair) ([]count, error) {
	if err := prefetch(p.Blobs, pairs); err != nil {
		return nil, err
	}
	counts := make([]count, len(pairs))
	workers := min(runtime.GOMAXPROCS(0), len(pairs))
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() error {
			for i := worker; i < len(pairs); i += workers {
				before, after, err := pairs[i].read(p.Blobs)
				if err != nil {
					return fmt.Errorf("%s: %w", p.quote(pairs[i].Path), err)
				}
				counts[i].unmerged = pairs[i].Unmerged
				if counts[i].binary = before.binary || after.binary; pairs[i].Old.ID != pairs[i].New.ID {
					counts[i].measure(before, after)
				}
			}
			return nil
		})
	}
	return counts, group.Wait()
}

func (c *count) measure(before, after version) {
	switch {
	case c.binary:
		c.added, c.deleted = int(after.size), int(before.size)
	case len(before.data) == 0 || len(after.data) == 0:
		c.added, c.deleted = countLines(after.data), countLines(before.data)
	default:
		for _, e := range Lines(Split(before.data), Split(after.data), Myers) {
			c.added, c.deleted = c.added+e.NewEnd-e.New, c.deleted+e.OldEnd-e.Old
		}
	}
}

func countLines(text []byte) int {
	if len(text) == 0 {
		return 0
	}
	return bytes.Count(text[:len(text)-1], []byte{'\n'}) + 1
}

// ShortStat writes the last line of [Printer.Stat] alone.
func (p Printer) ShortStat(w io.Writer, pairs []Pair) error {
	counts, err := p.count(pairs)
	if err == nil && len(pairs) > 0 {
		_, err = w.Write(appendTotals(nil, counts))
	}
	return err
}

// NumStat writes the lines added and deleted in each file, as git diff --numstat does.
func (p Printer) NumStat(w io.Writer, pairs []Pair) error {
	counts, err := p.count(pairs)
	if err != nil {
		return err
	}
	var out []byte
	for i, c := range counts {
		if c.binary {
			out = fmt.Appendf(out, "-\t-\t%s\n", p.title(pairs[i]))
		} else {
			out = fmt.Appendf(out, "%d\t%d\t%s\n", c.added, c.deleted, p.title(pairs[i]))
		}
	}
	_, err = w.Write(out)
	return err
}

func appendTotals(out []byte, counts []count) []byte {
	var files, added, deleted int
	for _, c := range counts {
		if !c.unmerged {
			files++
		}
		if !c.binary {
			added, deleted = added+c.added, deleted+c.deleted
		}
	}
	plural := func(n int, noun string) string {
		if n != 1 {
			noun += "s"
		}
		return fmt.Sprintf(" %d %s", n, noun)
	}
	if out = append(out, plural(files, "file")+" changed"...); files == 0 {
		return append(out, '\n')
	}
	if added > 0 || deleted == 0 {
		out = append(out, ","+plural(added, "insertion")+"(+)"...)
	}
	if deleted > 0 || added == 0 {
		out = append(out, ","+plural(deleted, "deletion")+"(-)"...)
	}
	return append(out, '\n')
}
