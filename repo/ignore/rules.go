// Package ignore matches paths against gitignore files, and exports the
// wildcard matcher underneath them.
//
// [Parse] reads one file. A [Stack] combines the files that apply in a
// directory. All values are immutable and safe for concurrent use.
package ignore

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/internal/usertext"
)

// MaxSize is the size in bytes of the largest ignore file that [Parse] reads.
const MaxSize = 4 << 20

// Rules are the patterns of one ignore file. A nil *Rules has none.
type Rules struct {
	rules []rule
	// Most patterns end in a fixed byte, so a path need only try those that end
	// as it does, and the open-ended ones. Both lists hold rising indexes.
	byLastByte map[byte][]int
	openEnded  []int
}

type rule struct {
	glob     Glob
	negated  bool
	dirOnly  bool
	anchored bool // matches the path from the file's directory, not just the name
}

// Parse reads an ignore file. It accepts a byte-order mark and CRLF line ends,
// and drops trailing spaces that no backslash protects. It fails only on a file
// over [MaxSize].
func Parse(data []byte) (*Rules, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("ignore file is larger than %d MiB", MaxSize>>20)
	}
	r := &Rules{byLastByte: map[byte][]int{}}
	for line := range strings.SplitSeq(string(usertext.Decode(data)), "\n") {
		line = trimTrailingSpaces(strings.TrimSuffix(line, "\r"))
		if line != "" && line[0] != '#' {
			r.add(line)
		}
	}
	return r, nil
}

func trimTrailingSpaces(line string) string {
	trimmed := strings.TrimRight(line, " ")
	backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`))
	if backslashes%2 == 1 && len(trimmed) < len(line) {
		return line[:len(trimmed)+1]
	}
	return trimmed
}

func (r *Rules) add(pattern string) {
	var next rule
	pattern, next.negated = strings.CutPrefix(pattern, "!")
	pattern, next.dirOnly = strings.CutSuffix(pattern, "/")
	var flags Flags
	if next.anchored = strings.Contains(pattern, "/"); next.anchored {
		flags = Pathname
	}
	next.glob = Compile(strings.TrimPrefix(pattern, "/"), flags)
	if c, ok := next.glob.lastByte(); ok {
		r.byLastByte[c] = append(r.byLastByte[c], len(r.rules))
	} else {
		r.openEnded = append(r.openEnded, len(r.rules))
	}
	r.rules = append(r.rules, next)
}

// lastMatch returns the last rule that matches path, whose final component is name.
func (r *Rules) lastMatch(path, name string, isDir bool) *rule {
	best := -1
	for _, candidates := range [...][]int{r.byLastByte[path[len(path)-1]], r.openEnded} {
		for i := len(candidates) - 1; i >= 0 && candidates[i] > best; i-- {
			rule := &r.rules[candidates[i]]
			text := name
			if rule.anchored {
				text = path
			}
			if (isDir || !rule.dirOnly) && rule.glob.Match(text) {
				best = candidates[i]
			}
		}
	}
	if best < 0 {
		return nil
	}
	return &r.rules[best]
}
