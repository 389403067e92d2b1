package filter

import (
	"errors"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// maxPatternNames keeps every position in a pattern, and its end, within a progress.
const maxPatternNames = 63

// pattern is a path with wildcards, matched one name at a time.
type pattern struct {
	names       []string
	directories bool // it selects whole directories, not files
}

// progress is a set of positions in a pattern: bit i says that names[i] may come next.
type progress uint64

func glob(path repo.Path, directories bool) (*Filter, error) {
	p, text := &pattern{path.Names(), directories}, string(path)
	if len(p.names) > maxPatternNames {
		return nothing, overLimit("a pattern cannot have more than %d names", maxPatternNames)
	}
	if slices.ContainsFunc(p.names, func(name string) bool { return name != "**" && strings.Contains(name, "**") }) {
		return nothing, errors.New("'**' must stand alone between slashes")
	}
	if directories {
		text += "/"
	}
	return &Filter{op: opPattern, pattern: p, text: "::" + quote(text)}, nil
}

func (p *pattern) start() progress { return p.skipEmpty(1) }

// skipEmpty adds the positions that are reached if a "**" spans no name. A final one spans some.
func (p *pattern) skipEmpty(at progress) progress {
	for i, name := range p.names[:len(p.names)-1] {
		if at&(1<<i) != 0 && name == "**" {
			at |= 2 << i
		}
	}
	return at
}

// advance consumes one name. It returns what is left to match below it, and whether the whole
// pattern has matched.
func (p *pattern) advance(at progress, name string) (rest progress, matched bool) {
	for i, want := range p.names {
		switch {
		case at&(1<<i) == 0:
		case want == "**" && name[0] != '.':
			rest |= 3 << i
		case want != "**" && matchName(want, name):
			rest |= 2 << i
		}
	}
	end := progress(1) << len(p.names)
	return p.skipEmpty(rest) &^ end, rest&end != 0
}

// matchName matches one name. A "*" never stands for its leading dot.
func matchName(want, name string) bool {
	if name[0] == '.' {
		want = strings.TrimPrefix(want, "*")
	}
	head, want, wild := strings.Cut(want, "*")
	if !wild {
		return head == name
	}
	name, ok := strings.CutPrefix(name, head)
	for ok {
		if head, want, wild = strings.Cut(want, "*"); !wild {
			return strings.HasSuffix(name, head)
		}
		_, name, ok = strings.Cut(name, head)
	}
	return false
}
