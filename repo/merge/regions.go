package merge

import (
	"bytes"
	"slices"

	"github.com/vostfs/vost/repo/diff"
)

// A region is a stretch of lines that one side or both have changed.
type region struct {
	source       source
	ours, theirs lineRange
}

// A source says whose lines the result takes.
type source int

const (
	fromBoth source = iota // a conflict
	fromOurs
	fromTheirs
)

type lineRange struct{ start, end int }

func (r lineRange) of(lines [][]byte) [][]byte { return lines[r.start:r.end] }

// regions lines up the edits of both sides. Edits that overlap or touch
// conflict, unless they are the same edit.
func (m textMerge) regions(base, ours, theirs [][]byte) []region {
	var regions []region
	add := func(r region) {
		n := len(regions)
		if n == 0 || r.ours.start > regions[n-1].ours.end && r.theirs.start > regions[n-1].theirs.end {
			regions = append(regions, r)
			return
		}
		last := &regions[n-1]
		if last.source != r.source {
			last.source = fromBoth
		}
		last.ours.end, last.theirs.end = r.ours.end, r.theirs.end
	}
	// shift is how far a side has moved the base lines that precede its next edit.
	shift := func(edits []diff.Edit, side [][]byte) int {
		if len(edits) == 0 {
			return len(side) - len(base)
		}
		return edits[0].New - edits[0].Old
	}
	left, right := diff.Lines(base, ours, m.algorithm), diff.Lines(base, theirs, m.algorithm)
	for len(left) > 0 || len(right) > 0 {
		switch {
		case len(right) == 0 || len(left) > 0 && left[0].OldEnd < right[0].Old:
			e, by := left[0], shift(right, theirs)
			add(region{fromOurs, lineRange{e.New, e.NewEnd}, lineRange{e.Old + by, e.OldEnd + by}})
			left = left[1:]
		case len(left) == 0 || right[0].OldEnd < left[0].Old:
			e, by := right[0], shift(left, ours)
			add(region{fromTheirs, lineRange{e.Old + by, e.OldEnd + by}, lineRange{e.New, e.NewEnd}})
			right = right[1:]
		default:
			l, r := left[0], right[0]
			if l.Old != r.Old || l.OldEnd != r.OldEnd || !slices.EqualFunc(ours[l.New:l.NewEnd], theirs[r.New:r.NewEnd], bytes.Equal) {
				start, end := min(l.Old, r.Old), max(l.OldEnd, r.OldEnd)
				add(region{
					fromBoth,
					lineRange{l.New - (l.Old - start), l.NewEnd + (end - l.OldEnd)},
					lineRange{r.New - (r.Old - start), r.NewEnd + (end - r.OldEnd)},
				})
			}
			if l.OldEnd <= r.OldEnd {
				left = left[1:]
			}
			if r.OldEnd <= l.OldEnd {
				right = right[1:]
			}
		}
	}
	return regions
}

// narrow shrinks each conflict to the lines in which the two sides differ.
func (m textMerge) narrow(regions []region, ours, theirs [][]byte) []region {
	var out []region
	for _, r := range regions {
		if r.source != fromBoth || r.ours.start == r.ours.end || r.theirs.start == r.theirs.end {
			out = append(out, r)
			continue
		}
		edits := diff.Lines(r.ours.of(ours), r.theirs.of(theirs), m.algorithm)
		if len(edits) == 0 {
			out = append(out, region{fromOurs, r.ours, r.theirs})
		}
		for _, e := range edits {
			o, t := r.ours.start, r.theirs.start
			out = append(out, region{fromBoth, lineRange{o + e.Old, o + e.OldEnd}, lineRange{t + e.New, t + e.NewEnd}})
		}
	}
	return out
}

// join makes one conflict of two that are so close that markers between them
// would take more room than they save.
func (m textMerge) join(regions []region, ours [][]byte) []region {
	const maxGap = 3
	var out []region
	for _, r := range regions {
		if n := len(out); n > 0 && r.source == fromBoth && out[n-1].source == fromBoth {
			last := &out[n-1]
			gap := ours[last.ours.end:r.ours.start]
			if len(gap) <= maxGap || m.joinOverPunctuation && !slices.ContainsFunc(gap, hasLetterOrDigit) {
				last.ours.end, last.theirs.end = r.ours.end, r.theirs.end
				continue
			}
		}
		out = append(out, r)
	}
	return out
}

func hasLetterOrDigit(line []byte) bool {
	return slices.ContainsFunc(line, func(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z' })
}
