package inflate

import "math/bits"

const (
	maxCodeLength = 15
	tableBits     = 10
	maxSymbols    = 288
)

// entry says what a code stands for: its length in the low byte, then the number of extra bits
// that follow it, its kind, and in the high half a literal or the base of a length or distance.
// The zero entry is a code that is longer than the table covers, or is no code.
type entry uint32

const (
	isLiteral entry = 1 << (12 + iota)
	isBase
	isEnd
)

func (e entry) length() uint { return uint(e & 63) }
func (e entry) extra() uint  { return uint(e>>8) & 15 }
func (e entry) value() int   { return int(e >> 16) }

// alphabet gives each symbol's entry, without a length.
type alphabet func(symbol int) entry

func literalOrLength(symbol int) entry {
	switch s := entry(symbol - 257); {
	case symbol < 256:
		return entry(symbol)<<16 | isLiteral
	case symbol == 256:
		return isEnd
	case s < 8:
		return (s+3)<<16 | isBase
	case s < 28:
		extra := s/4 - 1
		return ((4+s%4)<<extra+3)<<16 | extra<<8 | isBase
	case s == 28:
		return 258<<16 | isBase
	}
	return 0
}

func distance(symbol int) entry {
	switch s := entry(symbol); {
	case s < 4:
		return (s+1)<<16 | isBase
	case s < 30:
		extra := s/2 - 1
		return ((2+s%2)<<extra+1)<<16 | extra<<8 | isBase
	}
	return 0
}

// code is a canonical Huffman code.
type code struct {
	// table is indexed by the next bits of input, under mask. It is no larger than the longest code
	// needs, since for a small object filling it is much of the work.
	table  [1 << tableBits]entry
	mask   uint64
	counts [maxCodeLength + 1]uint16
	sorted [maxSymbols]entry // by code
}

// build reports false if the lengths give more codes than there are.
func (c *code) build(lengths []uint8, meaning alphabet) bool {
	c.counts = [maxCodeLength + 1]uint16{}
	for _, n := range lengths {
		if n != 0 {
			c.counts[n&maxCodeLength]++
		}
	}
	var next [maxCodeLength + 2]uint16
	longest, free := 0, 1
	for n := 1; n <= maxCodeLength; n++ {
		if free = 2*free - int(c.counts[n]); free < 0 {
			return false
		}
		if next[n+1] = next[n] + c.counts[n]; c.counts[n] > 0 {
			longest = n
		}
	}
	for symbol, n := range lengths {
		if n != 0 {
			c.sorted[next[n]] = meaning(symbol) | entry(n)
			next[n]++
		}
	}
	// The table for codes of up to n bits is the one for n-1 twice over, plus the new codes.
	width := min(longest, tableBits)
	c.table[0], c.mask = 0, 1<<width-1
	sorted, word := c.sorted[:], uint16(0)
	for n := 1; n <= width; n++ {
		copy(c.table[1<<(n-1):], c.table[:1<<(n-1)])
		word <<= 1
		for _, e := range sorted[:c.counts[n]] {
			c.table[bits.Reverse16(word)>>(16-n)] = e
			word++
		}
		sorted = sorted[c.counts[n]:]
	}
	return true
}

func (c *code) quick(input uint64) entry { return c.table[input&c.mask&(1<<tableBits-1)] }

// slow decodes bit by bit, for the rare codes that the table does not cover.
func (c *code) slow(input uint64) entry {
	word, first, index := 0, 0, 0
	for n := 1; n <= maxCodeLength; n++ {
		word, input = word<<1|int(input&1), input>>1
		count := int(c.counts[n])
		if word-first < count {
			return c.sorted[index+word-first]
		}
		index, first = index+count, (first+count)<<1
	}
	return 0
}
