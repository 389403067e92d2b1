package ignore

import "strings"

type byteSet [4]uint64

var everyByte = byteSet{^uint64(0), ^uint64(0), ^uint64(0), ^uint64(0)}

func (s *byteSet) has(c byte) bool { return s[c>>6]&(1<<(c&63)) != 0 }
func (s *byteSet) add(c byte)      { s[c>>6] |= 1 << (c & 63) }

func (s *byteSet) addRange(lo, hi byte) {
	for c := int(lo); c <= int(hi); c++ {
		s.add(byte(c))
	}
}

func (s *byteSet) foldCase() {
	for c := byte('a'); c <= 'z'; c++ {
		if upper := c - 'a' + 'A'; s.has(c) || s.has(upper) {
			s.add(c)
			s.add(upper)
		}
	}
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// parseBracket reads the [...] at the start of pattern, and returns the bytes
// it matches and its length. The set is nil if the expression is malformed.
func parseBracket(pattern string, flags Flags) (*byteSet, int) {
	set := new(byteSet)
	i := 1
	negated := i < len(pattern) && (pattern[i] == '!' || pattern[i] == '^')
	if negated {
		i++
	}
	rangeStart := -1 // the previous member, if it may start a range
	for first := i; i < len(pattern); i++ {
		c := pattern[i]
		if c == ']' && i > first {
			if flags&FoldCase != 0 {
				set.foldCase()
			}
			if negated {
				*set = byteSet{^set[0], ^set[1], ^set[2], ^set[3]}
			}
			return set, i + 1
		}
		if name, ok := className(pattern[i:]); ok {
			ranges := classRanges(name)
			if ranges == "" {
				return nil, 0
			}
			for ; ranges != ""; ranges = ranges[2:] {
				set.addRange(ranges[0], ranges[1])
			}
			i += len("[:") + len(name) + len(":]") - 1
			rangeStart = -1
			continue
		}
		isRange := c == '-' && rangeStart >= 0 && i+1 < len(pattern) && pattern[i+1] != ']'
		if isRange {
			i++
		}
		if pattern[i] == '\\' {
			if i++; i == len(pattern) {
				break
			}
		}
		if c = pattern[i]; isRange {
			set.addRange(byte(rangeStart), c)
			rangeStart = -1
		} else {
			set.add(c)
			rangeStart = int(c)
		}
	}
	return nil, 0
}

// className returns the name in a leading [:name:].
func className(s string) (string, bool) {
	const longest = 32 // keeps a pattern of many "[:" linear
	s, ok := strings.CutPrefix(s, "[:")
	if !ok {
		return "", false
	}
	s, _, ok = strings.Cut(s[:min(len(s), longest)], "]")
	if !ok {
		return "", false
	}
	return strings.CutSuffix(s, ":")
}

// classRanges returns a POSIX class as pairs of first and last byte.
func classRanges(name string) string {
	switch name {
	case "alnum":
		return "09AZaz"
	case "alpha":
		return "AZaz"
	case "blank":
		return "  \t\t"
	case "cntrl":
		return "\x00\x1f\x7f\x7f"
	case "digit":
		return "09"
	case "graph":
		return "!~"
	case "lower":
		return "az"
	case "print":
		return " ~"
	case "punct":
		return "!/:@[`{~"
	case "space":
		return "  \t\n\r\r"
	case "upper":
		return "AZ"
	case "xdigit":
		return "09AFaf"
	}
	return ""
}
