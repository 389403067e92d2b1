package diff

// myers marks the changed lines within r. Lines that cannot usefully match are
// marked first and kept from the search, which makes unrelated texts cheap.
func (c *comparison) myers(r Edit) {
	a, b := c.a.numbers[r.Old:r.OldEnd], c.b.numbers[r.New:r.NewEnd]
	if c.inA == nil {
		c.inA, c.inB = make([]int32, c.distinct), make([]int32, c.distinct)
	}
	for _, n := range a {
		c.inA[n]++
	}
	for _, n := range b {
		c.inB[n]++
	}
	r = trimCommon(c.a.numbers, c.b.numbers, r)
	keptA := prune(c.a, r.Old, r.OldEnd, c.inB, len(a))
	keptB := prune(c.b, r.New, r.NewEnd, c.inA, len(b))
	for _, n := range a {
		c.inA[n] = 0
	}
	for _, n := range b {
		c.inB[n] = 0
	}
	newSearch(keptA, keptB, &c.budget).compare(Edit{0, len(keptA.numbers), 0, len(keptB.numbers)}, false)
}

// trimCommon shrinks r by the lines with which both sides start and end.
func trimCommon(a, b []int32, r Edit) Edit {
	for r.Old < r.OldEnd && r.New < r.NewEnd && a[r.Old] == b[r.New] {
		r.Old, r.New = r.Old+1, r.New+1
	}
	for r.Old < r.OldEnd && r.New < r.NewEnd && a[r.OldEnd-1] == b[r.NewEnd-1] {
		r.OldEnd, r.NewEnd = r.OldEnd-1, r.NewEnd-1
	}
	return r
}

// A subset is the lines of a text that take part in the search.
type subset struct {
	of      *text
	numbers []int32
	origin  []int32 // index in the text
}

func (s subset) markChanged(from, to int) {
	for _, i := range s.origin[from:to] {
		s.of.changed[i] = true
	}
}

// A frequency says how often a line occurs in the other text.
type frequency uint8

const (
	never frequency = iota
	seldom
	often
)

// prune marks as changed the lines in [from, to) that the other text lacks, and
// very common ones (blank lines, braces) that sit among those. It returns the rest.
func prune(t *text, from, to int, inOther []int32, size int) subset {
	limit := int32(min(roughSqrt(size), 1024))
	frequencies := make([]frequency, to-from)
	for i, n := range t.numbers[from:to] {
		if count := inOther[n]; count >= limit {
			frequencies[i] = often
		} else if count > 0 {
			frequencies[i] = seldom
		}
	}
	kept := subset{t, make([]int32, 0, to-from), make([]int32, 0, to-from)}
	lastNever := -scanWindow - 1
	for i, f := range frequencies {
		if f == never {
			lastNever = i
		}
		if f == never || f == often && i-lastNever <= scanWindow && amongUnmatched(frequencies, i) {
			t.changed[from+i] = true
			continue
		}
		kept.numbers = append(kept.numbers, t.numbers[from+i])
		kept.origin = append(kept.origin, int32(from+i))
	}
	return kept
}

const scanWindow = 100

// amongUnmatched reports whether line i has unmatched lines on both sides, and
// these outnumber the common ones around it more than three to one.
func amongUnmatched(frequencies []frequency, i int) bool {
	unmatched, common := 0, 2
	for _, step := range [...]int{-1, 1} {
		before := unmatched
		for j, n := i+step, 0; n < scanWindow && j >= 0 && j < len(frequencies) && frequencies[j] != seldom; j, n = j+step, n+1 {
			if frequencies[j] == never {
				unmatched++
			} else {
				common++
			}
		}
		if unmatched == before {
			return false
		}
	}
	return unmatched > 3*common
}

// roughSqrt returns the least power of two whose square exceeds n.
func roughSqrt(n int) int {
	root := 1
	for ; n > 0; n >>= 2 {
		root <<= 1
	}
	return root
}
