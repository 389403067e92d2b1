// Package diff compares texts line by line and prints the result as git does.
//
// [Lines] chooses the same edits as git among the many that are equally short,
// so that patches and merges agree with git's.
package diff

import "bytes"

// An Edit replaces the lines [Old, OldEnd) of the old text with the lines
// [New, NewEnd) of the new one. Lines count from zero.
type Edit struct{ Old, OldEnd, New, NewEnd int }

// An Algorithm is a way to choose edits.
type Algorithm int

const (
	// Readable is Myers' algorithm, with each edit then slid to where the
	// indentation suggests that a block starts. It is what git diff uses.
	Readable Algorithm = iota
	// Myers is Readable without regard to indentation, as git merge-file uses it.
	Myers
	// Histogram anchors on the rarest common lines, as git merge does.
	Histogram
)

// IsBinary reports whether git would take data for binary: it has a NUL among
// its first 8000 bytes.
func IsBinary(data []byte) bool {
	return bytes.IndexByte(data[:min(len(data), 8000)], 0) >= 0
}

// Split cuts text into lines, each with its newline. The last may lack one.
func Split(text []byte) [][]byte {
	lines := make([][]byte, 0, bytes.Count(text, []byte{'\n'})+1)
	for line := range bytes.Lines(text) {
		lines = append(lines, line)
	}
	return lines
}

// Lines returns the edits that turn before into after, in order, with an
// unchanged line or more between any two. The work is bounded: on huge inputs
// with little in common, the edits are correct but not the fewest.
func Lines(before, after [][]byte, algorithm Algorithm) []Edit {
	numbers := make(map[string]int32, len(before))
	a, b := newText(before, numbers), newText(after, numbers)
	c := comparison{a: a, b: b, distinct: len(numbers), budget: workBudget}
	whole := Edit{0, len(before), 0, len(after)}
	if algorithm == Histogram {
		newHistogram(&c).compare(whole)
	} else {
		c.myers(whole)
	}
	compact(a, b, algorithm == Readable)
	compact(b, a, algorithm == Readable)

	var edits []Edit
	for i, j := 0, 0; i < len(before) || j < len(after); i, j = i+1, j+1 {
		if e := (Edit{i, a.runEnd(i), j, b.runEnd(j)}); e.OldEnd > i || e.NewEnd > j {
			edits = append(edits, e)
			i, j = e.OldEnd, e.NewEnd
		}
	}
	return edits
}

// workBudget is the number of search steps, about a second's worth, after which
// a comparison settles for coarser edits.
const workBudget = 200_000_000

// A comparison marks the changed lines of two texts.
type comparison struct {
	a, b     *text
	distinct int // line numbers are below this
	budget   int
	inA, inB []int32 // scratch counts by line number, all zero between uses
}

func (c *comparison) markChanged(r Edit) {
	for i := r.Old; i < r.OldEnd; i++ {
		c.a.changed[i] = true
	}
	for i := r.New; i < r.NewEnd; i++ {
		c.b.changed[i] = true
	}
}

// A text is one side of a comparison. Equal lines have equal numbers.
type text struct {
	lines   [][]byte
	numbers []int32
	changed []bool
}

func newText(lines [][]byte, known map[string]int32) *text {
	t := &text{lines, make([]int32, len(lines)), make([]bool, len(lines))}
	for i, line := range lines {
		n, ok := known[string(line)]
		if !ok {
			n = int32(len(known))
			known[string(line)] = n
		}
		t.numbers[i] = n
	}
	return t
}

// runEnd returns the end of the run of changed lines that starts at i.
func (t *text) runEnd(i int) int {
	for i < len(t.changed) && t.changed[i] {
		i++
	}
	return i
}

// runStart returns the start of the run of changed lines that ends at i.
func (t *text) runStart(i int) int {
	for i > 0 && t.changed[i-1] {
		i--
	}
	return i
}
