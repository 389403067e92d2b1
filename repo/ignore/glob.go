package ignore

import "strings"

// Flags change how a [Glob] reads its pattern.
type Flags uint8

const (
	// Pathname keeps *, ? and [...] from matching a slash, and gives a ** that
	// stands alone between slashes its meaning of any number of directories.
	Pathname Flags = 1 << iota
	// FoldCase ignores the case of ASCII letters.
	FoldCase
)

// A Glob is a compiled pattern in git's wildmatch syntax. It works on bytes,
// not runes, and a match takes time at most proportional to the pattern's
// length times the text's. A malformed pattern (an open bracket, an unknown
// class, a trailing backslash) matches nothing, as in git.
type Glob struct {
	flags    Flags
	segments []segment // one for each path component, or a single one without Pathname; nil if malformed
}

// A segment matches one path component, or any number of them if anyDepth.
type segment struct {
	tokens   []token
	anyDepth bool
}

// A token is a star, or matches one byte: any in set if there is one, else literal.
type token struct {
	set     *byteSet
	literal byte
	star    bool
}

// Wildmatch reports whether pattern matches all of text. To try one pattern on
// many texts, use [Compile].
func Wildmatch(pattern, text string, flags Flags) bool {
	return Compile(pattern, flags).Match(text)
}

// Compile prepares pattern for matching.
func Compile(pattern string, flags Flags) Glob {
	g := Glob{flags: flags}
	var tokens []token
	stars := 0 // in the current segment
	endSegment := func(last bool) {
		anyDepth := flags&Pathname != 0 && len(tokens) == 1 && stars > 1
		if !anyDepth || last { // a final ** needs one component or more
			g.segments = append(g.segments, segment{tokens: tokens})
		}
		if anyDepth {
			g.segments = append(g.segments, segment{anyDepth: true})
		}
		tokens, stars = nil, 0
	}
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; c {
		case '*':
			stars++
			if len(tokens) == 0 || !tokens[len(tokens)-1].star {
				tokens = append(tokens, token{star: true})
			}
		case '?':
			tokens = append(tokens, token{set: &everyByte})
		case '[':
			set, length := parseBracket(pattern[i:], flags)
			if set == nil {
				return Glob{}
			}
			tokens = append(tokens, token{set: set})
			i += length - 1
		default:
			if c == '\\' {
				if i++; i == len(pattern) {
					return Glob{}
				}
				c = pattern[i]
			}
			if c == '/' && flags&Pathname != 0 {
				endSegment(false)
			} else {
				tokens = append(tokens, literalToken(c, flags))
			}
		}
	}
	endSegment(true)
	return g
}

func literalToken(c byte, flags Flags) token {
	if flags&FoldCase == 0 || !isLetter(c) {
		return token{literal: c}
	}
	set := new(byteSet)
	set.add(c)
	set.foldCase()
	return token{set: set}
}

// Match reports whether the pattern matches all of text.
func (g Glob) Match(text string) bool {
	if g.segments == nil {
		return false
	}
	if g.flags&Pathname == 0 {
		return matchTokens(g.segments[0].tokens, text)
	}
	// Only the latest ** ever needs to take more: whatever an earlier one could
	// take in addition, the latest can take instead. The same holds for * below.
	next, pos := 0, 0
	retry, retryPos := -1, 0
	for pos <= len(text) {
		if next < len(g.segments) {
			if g.segments[next].anyDepth {
				next++
				retry, retryPos = next, pos
				continue
			}
			if end := componentEnd(text, pos); matchTokens(g.segments[next].tokens, text[pos:end]) {
				next, pos = next+1, end+1
				continue
			}
		}
		if retry < 0 {
			return false
		}
		retryPos = componentEnd(text, retryPos) + 1
		next, pos = retry, retryPos
	}
	for next < len(g.segments) && g.segments[next].anyDepth {
		next++
	}
	return next == len(g.segments)
}

func componentEnd(text string, pos int) int {
	if i := strings.IndexByte(text[pos:], '/'); i >= 0 {
		return pos + i
	}
	return len(text)
}

func matchTokens(tokens []token, text string) bool {
	next, pos := 0, 0
	retry, retryPos := -1, 0
	for pos < len(text) {
		if next < len(tokens) {
			t := &tokens[next]
			if t.star {
				next++
				retry, retryPos = next, pos
				continue
			}
			if c := text[pos]; t.set == nil && t.literal == c || t.set != nil && t.set.has(c) {
				next, pos = next+1, pos+1
				continue
			}
		}
		if retry < 0 {
			return false
		}
		retryPos++
		next, pos = retry, retryPos
	}
	return next == len(tokens) || next == len(tokens)-1 && tokens[next].star
}

// lastByte returns the byte in which every match ends, if there is one.
func (g Glob) lastByte() (byte, bool) {
	if g.segments == nil {
		return 0, false
	}
	tokens := g.segments[len(g.segments)-1].tokens
	if len(tokens) == 0 {
		return 0, false
	}
	t := tokens[len(tokens)-1]
	return t.literal, !t.star && t.set == nil
}
