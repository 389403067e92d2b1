package repo

import (
	"math/bits"
	"slices"
)

// Abbreviator returns a function that gives the shortest start of an id, of at least the given
// number of digits, that no other object shares. With zero digits the least is git's: seven, or
// more in a large repository. The function is for one command's output: it is not safe for
// concurrent use, and may miss objects added later.
func (o *Objects) Abbreviator(digits int) func(ID) string {
	seen := o.inventory()
	if digits == 0 {
		packed := 0
		for _, p := range seen.packs {
			packed += p.index.count
		}
		digits = max((bits.Len(uint(packed))+1)/2, 7)
	}
	loose := map[byte][]ID{}
	return func(id ID) string {
		text, need := o.format.Hex(id), max(digits, minAbbrev)
		tellFrom := func(other ID) {
			if other != id && !id.IsZero() {
				need = max(need, commonDigits(id, other)+1)
			}
		}
		for _, p := range seen.packs {
			at := p.index.search(id)
			for i := max(at-1, 0); i < min(at+2, p.index.count); i++ {
				tellFrom(p.index.id(i))
			}
		}
		ids, listed := loose[id.raw[0]]
		if !listed {
			for _, dir := range seen.dirs {
				ids = slices.Concat(ids, looseIn(dir, text[:2]))
			}
			loose[id.raw[0]] = ids
		}
		for _, other := range ids {
			tellFrom(other)
		}
		return text[:min(need, len(text))]
	}
}

func commonDigits(a, b ID) int {
	for i := range a.raw {
		if differ := a.raw[i] ^ b.raw[i]; differ != 0 {
			return 2*i + bits.LeadingZeros8(differ)/4
		}
	}
	return 2 * len(a.raw)
}
