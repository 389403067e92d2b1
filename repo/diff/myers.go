package diff

import "math"

// Git's thresholds for giving up on the shortest edit script.
const (
	longSnake      = 20  // this many equal lines in a row are worth cutting at
	shortcutCost   = 256 // no shortcut is taken below this edit distance
	shortcutFactor = 4   // a shortcut must have advanced this many lines an edit
	exhaustedCost  = 32  // the edit distance searched once the budget is spent
)

// A search is Myers' linear-space algorithm. A point (x, y) stands between
// lines of a and b, and lies on diagonal x-y.
type search struct {
	a, b              subset
	forward, backward []int32 // furthest x by diagonal+offset
	offset            int
	maxCost           int
	budget            *int
}

// A cut divides a region in two. A half whose cost is known to be low is
// searched exactly, without shortcuts.
type cut struct {
	x, y                    int
	exactBefore, exactAfter bool
}

// A span is the diagonals lo, lo+2, ..., hi that one direction has reached from mid.
type span struct{ lo, mid, hi int }

func newSearch(a, b subset, budget *int) *search {
	diagonals := len(a.numbers) + len(b.numbers) + 3
	return &search{
		a: a, b: b, budget: budget,
		forward: make([]int32, diagonals), backward: make([]int32, diagonals),
		offset: len(b.numbers) + 1, maxCost: max(roughSqrt(diagonals), shortcutCost),
	}
}

func (s *search) compare(r Edit, exact bool) {
	for {
		r = trimCommon(s.a.numbers, s.b.numbers, r)
		if r.Old == r.OldEnd || r.New == r.NewEnd {
			s.a.markChanged(r.Old, r.OldEnd)
			s.b.markChanged(r.New, r.NewEnd)
			return
		}
		c := s.bisect(r, exact)
		before, after := Edit{r.Old, c.x, r.New, c.y}, Edit{c.x, r.OldEnd, c.y, r.NewEnd}
		// Looping on the costly half keeps the recursion shallow.
		if c.exactBefore {
			s.compare(before, true)
			r, exact = after, c.exactAfter
		} else {
			s.compare(after, c.exactAfter)
			r, exact = before, false
		}
	}
}

// widen takes sp one edit further, staying within r, and fences it with the given value.
func (s *search) widen(sp *span, r Edit, reach []int32, fence int32) {
	if sp.lo > r.Old-r.NewEnd {
		sp.lo--
		reach[s.offset+sp.lo-1] = fence
	} else {
		sp.lo++
	}
	if sp.hi < r.OldEnd-r.New {
		sp.hi++
		reach[s.offset+sp.hi+1] = fence
	} else {
		sp.hi--
	}
	*s.budget -= (sp.hi-sp.lo)/2 + 1
}

// bisect searches from both corners of r until the paths meet, or a shortcut will do.
func (s *search) bisect(r Edit, exact bool) cut {
	a, b, o := s.a.numbers, s.b.numbers, s.offset
	forward, backward := s.forward, s.backward
	start, end := r.Old-r.New, r.OldEnd-r.NewEnd
	fwd, bwd := span{start, start, start}, span{end, end, end}
	odd := (start-end)&1 != 0
	forward[o+start], backward[o+end] = int32(r.Old), int32(r.OldEnd)
	for cost := 1; ; cost++ {
		sawSnake := false
		s.widen(&fwd, r, forward, -1)
		for d := fwd.hi; d >= fwd.lo; d -= 2 {
			from := int(max(forward[o+d-1]+1, forward[o+d+1]))
			x := from
			for x < r.OldEnd && x-d < r.NewEnd && a[x] == b[x-d] {
				x++
			}
			sawSnake = sawSnake || x-from > longSnake
			forward[o+d] = int32(x)
			if odd && bwd.lo <= d && d <= bwd.hi && int(backward[o+d]) <= x {
				return cut{x, x - d, true, true}
			}
		}
		s.widen(&bwd, r, backward, math.MaxInt32)
		for d := bwd.hi; d >= bwd.lo; d -= 2 {
			from := int(min(backward[o+d-1], backward[o+d+1]-1))
			x := from
			for x > r.Old && x-d > r.New && a[x-1] == b[x-d-1] {
				x--
			}
			sawSnake = sawSnake || from-x > longSnake
			backward[o+d] = int32(x)
			if !odd && fwd.lo <= d && d <= fwd.hi && x <= int(forward[o+d]) {
				return cut{x, x - d, true, true}
			}
		}
		if exact {
			continue
		}
		if sawSnake && cost > shortcutCost {
			if c, ok := s.cutAtSnake(r, fwd, bwd, cost); ok {
				return c
			}
		}
		if cost >= s.maxCost || cost >= exhaustedCost && *s.budget < 0 {
			return s.cutAtFurthest(r, fwd, bwd)
		}
	}
}
