package diff

// maxOccurrences is how often a line may occur and still anchor a histogram diff.
const maxOccurrences = 64

// A histogram matches the longest run around the rarest common line, then
// does the same before and after that run.
type histogram struct {
	*comparison
	count []int32 // by line number, within the current region of a
	first []int32 // by line number: the first occurrence, valid if count > 0
	next  []int32 // by index in a: the next occurrence of that line, or -1
}

func newHistogram(c *comparison) *histogram {
	return &histogram{c, make([]int32, c.distinct), make([]int32, c.distinct), make([]int32, len(c.a.numbers))}
}

func (h *histogram) compare(r Edit) {
	for r.Old < r.OldEnd && r.New < r.NewEnd {
		if h.budget < 0 {
			h.myers(r)
			return
		}
		run, rarity, anyCommon := h.anchor(r)
		if !anyCommon {
			break
		}
		if rarity > maxOccurrences {
			h.myers(r)
			return
		}
		h.compare(Edit{r.Old, run.Old, r.New, run.New})
		r.Old, r.New = run.OldEnd, run.NewEnd
	}
	h.markChanged(r)
}

// anchor finds the run of equal lines at which to divide r, and how often its
// rarest line occurs.
func (h *histogram) anchor(r Edit) (best Edit, rarity int32, anyCommon bool) {
	a, b := h.a.numbers, h.b.numbers
	for i := r.OldEnd - 1; i >= r.Old; i-- {
		h.next[i] = -1
		if h.count[a[i]] > 0 {
			h.next[i] = h.first[a[i]]
		}
		h.first[a[i]] = int32(i)
		h.count[a[i]]++
	}
	h.budget -= r.OldEnd - r.Old + r.NewEnd - r.New
	rarity = maxOccurrences + 1
	for y := r.New; y < r.NewEnd; {
		nextY, count := y+1, h.count[b[y]]
		anyCommon = anyCommon || count > 0
		for x, usable := int(h.first[b[y]]), count > 0 && count <= rarity; usable && x >= 0; {
			run, runRarity := h.extend(r, x, y)
			nextY = max(nextY, run.NewEnd)
			if run.OldEnd-run.Old > max(best.OldEnd-best.Old, 1) || runRarity < rarity {
				best, rarity = run, runRarity
			}
			for x >= 0 && x < run.OldEnd {
				x = int(h.next[x])
			}
		}
		y = nextY
	}
	for _, n := range a[r.Old:r.OldEnd] {
		h.count[n] = 0
	}
	return best, rarity, anyCommon
}

// extend grows the match of a[x] and b[y] both ways within r.
func (h *histogram) extend(r Edit, x, y int) (run Edit, rarity int32) {
	a, b := h.a.numbers, h.b.numbers
	run, rarity = Edit{x, x + 1, y, y + 1}, h.count[a[x]]
	for run.Old > r.Old && run.New > r.New && a[run.Old-1] == b[run.New-1] {
		run.Old, run.New = run.Old-1, run.New-1
		rarity = min(rarity, h.count[a[run.Old]])
	}
	for run.OldEnd < r.OldEnd && run.NewEnd < r.NewEnd && a[run.OldEnd] == b[run.NewEnd] {
		rarity = min(rarity, h.count[a[run.OldEnd]])
		run.OldEnd, run.NewEnd = run.OldEnd+1, run.NewEnd+1
	}
	h.budget -= run.OldEnd - run.Old
	return run, rarity
}
