package address

import (
	"strings"
	"unicode/utf8"
)

// Match reports whether all of text matches a pattern of *, ?, [set] and [!set].
//
// This is not the syntax of ignore files: it works on characters, no character of the text is
// special, a backslash is only a backslash, and a bracket that is never closed stands for itself.
// It takes time at most proportional to the pattern's length times the text's.
func Match(pattern, text string) bool {
	var afterStar, resume string
	starred := false
	for text != "" {
		if strings.HasPrefix(pattern, "*") {
			pattern = pattern[1:]
			afterStar, resume, starred = pattern, text, true
			continue
		}
		char := firstChar(text)
		if rest, ok := matchChar(pattern, char); ok {
			pattern, text = rest, text[len(char):]
		} else if starred {
			resume = resume[len(firstChar(resume)):]
			pattern, text = afterStar, resume
		} else {
			return false
		}
	}
	return strings.Trim(pattern, "*") == ""
}

// firstChar returns the first character of text, or its first byte if that starts none.
func firstChar(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return text[:size]
}

// matchChar tries the pattern's first item on char, and returns what follows that item.
func matchChar(pattern, char string) (rest string, ok bool) {
	if body, bracket := strings.CutPrefix(pattern, "["); bracket {
		body, negated := strings.CutPrefix(body, "!")
		// A "]" that comes first is a member.
		if end := 1 + strings.IndexByte(body[min(1, len(body)):], ']'); end > 0 {
			return body[end+1:], inSet(body[:end], char) != negated
		}
	}
	item := firstChar(pattern)
	return pattern[len(item):], item == "?" || item == char
}

func inSet(set, char string) bool {
	for set != "" {
		low := firstChar(set)
		high := low
		if set = set[len(low):]; len(set) > 1 && set[0] == '-' {
			high = firstChar(set[1:])
			set = set[1+len(high):]
		}
		if low <= char && char <= high {
			return true
		}
	}
	return false
}
