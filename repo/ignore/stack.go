package ignore

import "strings"

// A Stack is a list of ignore files, each with the directory that it governs.
// The zero value is empty and ignores nothing.
type Stack struct{ top *frame }

type frame struct {
	prefix string // "" or the directory with a final slash
	rules  *Rules
	below  *frame
}

// Push returns s with rules on top, applying to what lies below dir, which is
// slash-separated from the root and "" for the root itself. What is pushed
// later wins, so push the global file, then info/exclude, then each directory's
// file on the way down. s itself is unchanged.
func (s Stack) Push(dir string, rules *Rules) Stack {
	if rules == nil || len(rules.rules) == 0 {
		return s
	}
	if dir != "" {
		dir += "/"
	}
	return Stack{&frame{prefix: dir, rules: rules, below: s.top}}
}

// Ignored reports whether the rules exclude path, which is slash-separated from
// the root. It looks at path alone: everything inside an ignored directory is
// ignored as well, and that is for the caller to track.
func (s Stack) Ignored(path string, isDir bool) bool {
	ignored, _ := s.Match(path, isDir)
	return ignored
}

// Match is like [Stack.Ignored], and also reports whether any pattern matched,
// so that a caller can tell a path that "!" includes from one never mentioned.
func (s Stack) Match(path string, isDir bool) (ignored, matched bool) {
	name := path[strings.LastIndexByte(path, '/')+1:]
	for f := s.top; f != nil; f = f.below {
		if rest, ok := strings.CutPrefix(path, f.prefix); ok && rest != "" {
			if rule := f.rules.lastMatch(rest, name, isDir); rule != nil {
				return !rule.negated, true
			}
		}
	}
	return false, false
}
