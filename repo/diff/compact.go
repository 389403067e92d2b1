package diff

// A group is a run of changed lines, possibly empty, between two unchanged
// ones. Both texts have as many unchanged lines, so their groups pair up.
type group struct {
	*text
	start, end int
}

func (g *group) empty() bool { return g.start == g.end }

func (g *group) next() {
	g.start = g.end + 1
	g.end = g.runEnd(g.start)
}

func (g *group) previous() {
	g.end = g.start - 1
	g.start = g.runStart(g.end)
}

// slideUp moves the group one line up if that describes the same change,
// swallowing a group that it then touches, and keeps its partner in step.
func (g *group) slideUp(partner *group) bool {
	if g.start == 0 || g.numbers[g.start-1] != g.numbers[g.end-1] {
		return false
	}
	g.changed[g.start-1], g.changed[g.end-1] = true, false
	g.start, g.end = g.runStart(g.start-1), g.end-1
	partner.previous()
	return true
}

func (g *group) slideDown(partner *group) bool {
	if g.end == len(g.numbers) || g.numbers[g.start] != g.numbers[g.end] {
		return false
	}
	g.changed[g.start], g.changed[g.end] = false, true
	g.start, g.end = g.start+1, g.runEnd(g.end)
	partner.next()
	return true
}

// compact settles each group of t whose position is ambiguous.
func compact(t, other *text, byIndent bool) {
	g, partner := &group{t, 0, t.runEnd(0)}, &group{other, 0, other.runEnd(0)}
	for {
		if !g.empty() {
			g.settle(partner, byIndent)
		}
		if g.end == len(t.numbers) {
			return
		}
		g.next()
		partner.next()
	}
}

// settle joins g with every group that it can reach, then puts it opposite a
// change in the other text if it can, else where it reads best or lowest.
func (g *group) settle(partner *group, byIndent bool) {
	var highestEnd int
	var canPair bool
	for size := 0; size != g.end-g.start; {
		size = g.end - g.start
		for g.slideUp(partner) {
		}
		highestEnd, canPair = g.end, !partner.empty()
		for g.slideDown(partner) {
			canPair = canPair || !partner.empty()
		}
	}
	switch {
	case g.end == highestEnd:
	case canPair:
		for partner.empty() && g.slideUp(partner) {
		}
	case byIndent:
		for best := g.bestEnd(highestEnd); g.end > best && g.slideUp(partner); {
		}
	}
}
