package diff

import (
	"bytes"
	"fmt"
	"strings"
)

// A parentSet has a bit for each parent.
type parentSet uint64

const maxParents = 64

// A combination is a merged text, with what each line gained and lost against the parents.
type combination struct {
	rows    []row // one for each line, and one more for what was lost at the end
	parents int
	context int
}

type row struct {
	line    []byte
	newTo   parentSet
	lost    []lostLine // just above line
	shown   bool
	leading bool // shown only as context before a hunk, so without lost
}

type lostLine struct {
	line []byte
	from parentSet
}

func newCombination(result [][]byte, parents [][][]byte, context int) *combination {
	c := &combination{make([]row, len(result)+1), len(parents), context}
	for i, line := range result {
		c.rows[i].line = line
	}
	for n, parent := range parents {
		for _, e := range Lines(parent, result, Readable) {
			c.rows[e.New].lose(parent[e.Old:e.OldEnd], 1<<n)
			for i := e.New; i < e.NewEnd; i++ {
				c.rows[i].newTo |= 1 << n
			}
		}
	}
	c.choose()
	c.addContext()
	return c
}

// lose adds lines to r.lost, sharing those that other parents lost there too.
func (r *row) lose(lines [][]byte, parent parentSet) {
	known := make([][]byte, len(r.lost))
	for i, l := range r.lost {
		known[i] = l.line
	}
	var all []lostLine
	pos := 0
	for _, e := range append(Lines(known, lines, Myers), Edit{Old: len(known), OldEnd: len(known)}) {
		for _, l := range r.lost[pos:e.Old] {
			all = append(all, lostLine{l.line, l.from | parent})
		}
		all, pos = append(all, r.lost[e.Old:e.OldEnd]...), e.OldEnd
		for _, line := range lines[e.New:e.NewEnd] {
			all = append(all, lostLine{line, parent})
		}
	}
	r.lost = all
}

// next returns the first row from i on that is shown, or is not.
func (c *combination) next(i int, shown bool) int {
	for i < len(c.rows) && c.rows[i].shown != shown {
		i++
	}
	return i
}

// tail returns where context starts after shown rows that end at end. A last
// row that only lost lines is itself context.
func (c *combination) tail(end int) int {
	if c.rows[end-1].newTo == 0 {
		return end - 1
	}
	return end
}

// choose shows the changed rows, except for stretches that only take one side as it was.
func (c *combination) choose() {
	for i := range c.rows {
		c.rows[i].shown = c.rows[i].newTo != 0 || len(c.rows[i].lost) > 0
	}
	for start := c.next(0, true); start < len(c.rows); {
		end := c.next(start, false)
		following := c.next(end, true)
		for following < len(c.rows) && following < c.tail(end)+c.context {
			end = c.next(following, false)
			following = c.next(end, true)
		}
		sets := map[parentSet]bool{}
		for _, r := range c.rows[start:end] {
			sets[r.newTo] = true
			for _, l := range r.lost {
				sets[l.from] = true
			}
		}
		if delete(sets, 0); len(sets) == 1 && !sets[1<<c.parents-1] {
			for i := start; i < end; i++ {
				c.rows[i].shown = false
			}
		}
		start = following
	}
}

func (c *combination) addContext() {
	for start := c.next(0, true); start < len(c.rows); {
		for i := max(start-c.context, 0); i < start; i++ {
			c.rows[i].leading, c.rows[i].shown = c.rows[i].leading || !c.rows[i].shown, true
		}
		end := c.next(start, false)
		start = c.next(end, true)
		for i, stop := end, min(c.tail(end)+c.context, len(c.rows)); i < stop; i++ {
			c.rows[i].shown = true
		}
	}
}

func (c *combination) appendHunks(out []byte) []byte {
	at := make([]int, c.parents) // lines of each parent passed so far
	pass := func(rows []row) {
		for _, r := range rows {
			for n := range at {
				if r.line != nil && r.newTo&(1<<n) == 0 {
					at[n]++
				}
				for _, l := range r.lost {
					at[n] += int(l.from >> n & 1)
				}
			}
		}
	}
	fence := strings.Repeat("@", c.parents+1)
	for pos, start := 0, c.next(0, true); start < len(c.rows); start = c.next(pos, true) {
		end := c.next(start, false)
		pass(c.rows[pos:start])
		from := append([]int(nil), at...)
		pass(c.rows[start:end])
		out = append(out, fence...)
		for n := range at {
			out = fmt.Appendf(out, " -%d,%d", from[n]+1, at[n]-from[n])
		}
		out = fmt.Appendf(out, " +%d,%d %s%s\n", start+1, min(end, len(c.rows)-1)-start, fence, combinedHeading(c.rows[pos:start]))
		for _, r := range c.rows[start:end] {
			for i := 0; i < len(r.lost) && !r.leading; i++ {
				out = c.appendLine(out, '-', r.lost[i].from, r.lost[i].line)
			}
			if r.line != nil {
				out = c.appendLine(out, '+', r.newTo, r.line)
			}
		}
		pos = end
	}
	return out
}

// combinedHeading follows git, which here shows 40 bytes at most, less the last.
func combinedHeading(rows []row) string {
	for i := len(rows) - 1; i >= 0; i-- {
		if heading := lastHeading([][]byte{rows[i].line}); heading != nil {
			if heading = bytes.TrimRight(heading[:min(len(heading), 40)], " \t\r"); len(heading) > 1 {
				return " " + string(heading[:len(heading)-1])
			}
			break
		}
	}
	return ""
}

func (c *combination) appendLine(out []byte, sign byte, set parentSet, line []byte) []byte {
	for n := range c.parents {
		out = append(out, [...]byte{' ', sign}[set>>n&1])
	}
	return append(append(out, bytes.TrimSuffix(line, []byte{'\n'})...), '\n')
}
