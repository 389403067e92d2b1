package diff

import "cmp"

// The limits and weights of git's indent heuristic. Its authors fitted them to
// a corpus of diffs; other values would give other hunks than git's.
const (
	maxSlide  = 100
	maxIndent = 200
	maxBlanks = 20

	startOfFilePenalty = 1
	endOfFilePenalty   = 21
	blankWeight        = -30
	blankAfterWeight   = 6
	indentWeight       = 60

	deeperPenalty, deeperAtBlankPenalty = -4, 10
	opensPenalty, closesPenalty         = 24, 23
	shallowerAtBlankPenalty             = 17
)

const blank = -1 // the indent of a line of white space, or of none

// A badness rates cutting a text between two lines.
type badness struct{ indent, penalty int }

// bestEnd returns the end, from highest to g's own, at which g reads best.
func (g *group) bestEnd(highest int) int {
	size := g.end - g.start
	best, least := -1, badness{}
	for end := max(highest, g.end-size-1, g.end-maxSlide); end <= g.end; end++ {
		top, bottom := g.rateCut(end-size), g.rateCut(end)
		b := badness{top.indent + bottom.indent, top.penalty + bottom.penalty}
		if best < 0 || indentWeight*cmp.Compare(b.indent, least.indent)+b.penalty <= least.penalty {
			best, least = end, b
		}
	}
	return best
}

// rateCut rates a cut just above line i.
func (t *text) rateCut(i int) badness {
	var b badness
	above, blanksAbove := t.nearestIndent(i-1, -1)
	below, blanksBelow := t.nearestIndent(i+1, 1)
	if i == 0 {
		b.penalty += startOfFilePenalty
	}
	if i == len(t.lines) {
		b.penalty += endOfFilePenalty
		b.indent = blank
	} else {
		b.indent = indentOf(t.lines[i])
	}
	blanks := blanksAbove
	if b.indent == blank {
		b.indent = below
		blanks += 1 + blanksBelow
		b.penalty += blankAfterWeight * (1 + blanksBelow)
	}
	b.penalty += blankWeight * blanks
	switch {
	case b.indent == blank || above == blank || b.indent == above:
	case b.indent > above && blanks > 0:
		b.penalty += deeperAtBlankPenalty
	case b.indent > above:
		b.penalty += deeperPenalty
	case blanks > 0:
		b.penalty += shallowerAtBlankPenalty
	case below > b.indent:
		b.penalty += opensPenalty
	default:
		b.penalty += closesPenalty
	}
	return b
}

// nearestIndent steps from line i to the first line that is not blank.
func (t *text) nearestIndent(i, step int) (indent, blanks int) {
	for ; i >= 0 && i < len(t.lines); i += step {
		if indent := indentOf(t.lines[i]); indent != blank {
			return indent, blanks
		}
		if blanks++; blanks == maxBlanks {
			return 0, blanks
		}
	}
	return blank, blanks
}

func indentOf(line []byte) int {
	width := 0
	for _, c := range line {
		switch c {
		case ' ':
			width++
		case '\t':
			width += 8 - width%8
		case '\n', '\r':
		default:
			return width
		}
		if width >= maxIndent {
			return maxIndent
		}
	}
	return blank
}
