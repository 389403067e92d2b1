package diff

import (
	"math"
	"slices"
)

// cutAtSnake looks for a path that has come far for its cost, stayed near its
// own diagonal, and just crossed a long run of equal lines.
func (s *search) cutAtSnake(r Edit, fwd, bwd span, cost int) (cut, bool) {
	snakeAt := func(x, y int) bool {
		return slices.Equal(s.a.numbers[x:x+longSnake], s.b.numbers[y:y+longSnake])
	}
	var c cut
	best := shortcutFactor * cost
	for d := fwd.hi; d >= fwd.lo; d -= 2 {
		x := int(s.forward[s.offset+d])
		y := x - d
		gain := x - r.Old + y - r.New - max(d-fwd.mid, fwd.mid-d)
		inside := r.Old+longSnake <= x && x < r.OldEnd && r.New+longSnake <= y && y < r.NewEnd
		if gain > best && inside && snakeAt(x-longSnake, y-longSnake) {
			best, c = gain, cut{x: x, y: y, exactBefore: true}
		}
	}
	if c.exactBefore {
		return c, true
	}
	for d := bwd.hi; d >= bwd.lo; d -= 2 {
		x := int(s.backward[s.offset+d])
		y := x - d
		gain := r.OldEnd - x + r.NewEnd - y - max(d-bwd.mid, bwd.mid-d)
		inside := r.Old < x && x <= r.OldEnd-longSnake && r.New < y && y <= r.NewEnd-longSnake
		if gain > best && inside && snakeAt(x, y) {
			best, c = gain, cut{x: x, y: y, exactAfter: true}
		}
	}
	return c, c.exactAfter
}

// cutAtFurthest cuts where either direction has covered the most lines.
func (s *search) cutAtFurthest(r Edit, fwd, bwd span) cut {
	ahead := cut{x: -1, exactBefore: true}
	for d := fwd.hi; d >= fwd.lo; d -= 2 {
		if x := min(int(s.forward[s.offset+d]), r.OldEnd, r.NewEnd+d); 2*x-d > ahead.x+ahead.y {
			ahead.x, ahead.y = x, x-d
		}
	}
	behind := cut{x: math.MaxInt, exactAfter: true}
	for d := bwd.hi; d >= bwd.lo; d -= 2 {
		if x := max(int(s.backward[s.offset+d]), r.Old, r.New+d); 2*x-d < behind.x+behind.y {
			behind.x, behind.y = x, x-d
		}
	}
	if r.OldEnd+r.NewEnd-behind.x-behind.y < ahead.x+ahead.y-r.Old-r.New {
		return ahead
	}
	return behind
}
