package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

func isBare(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.IndexByte("_-+.*~/", c) >= 0
}

// quote spells a path so that argument reads it back.
func quote(path string) string {
	if path != "" && !slices.ContainsFunc([]byte(path), func(c byte) bool { return !isBare(c) }) {
		return path
	}
	quoted := []byte{'"'}
	for _, c := range []byte(path) {
		if c < ' ' || c == '"' || c == '\'' || c == '\\' {
			quoted = fmt.Appendf(quoted, `\u%04x`, c)
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(append(quoted, '"'))
}

// argument reads a bare or a quoted path.
func (p *parser) argument(required bool) string {
	if p.at(`"`) || p.at("'") {
		return p.quoted()
	}
	text := p.span(isBare)
	if p.pos < len(p.text) && !strings.ContainsRune(blanks+lineEnds+",:]#", rune(p.text[p.pos])) {
		p.unexpected(`a letter, a digit or one of _-+.*~/ (put other paths in "quotes")`)
	}
	if text == "" && required {
		p.unexpected("a path")
	}
	return text
}

func (p *parser) quoted() string {
	start, mark := p.pos, p.text[p.pos:p.pos+1]
	var text strings.Builder
	for p.take(mark); p.err == nil; {
		text.WriteString(p.span(func(c byte) bool { return c >= ' ' && c != '"' && c != '\'' && c != '\\' }))
		switch {
		case p.take(mark):
			return text.String()
		case p.take(`\'`): // josh reads both quote marks as the double one
			text.WriteByte('"')
		case p.at(`\`):
			text.WriteString(p.escape())
		case p.at(`"`) || p.at("'"):
			p.failAt(p.pos, errors.New(`inside quotes, write " as \" and ' as \u0027`))
		default:
			p.failAt(start, errors.New("the quote is not closed"))
		}
	}
	return ""
}

// escape reads one JSON escape, or a run of \u escapes, since those may be surrogate pairs.
func (p *parser) escape() (text string) {
	start := p.pos
	for p.at(`\u`) {
		p.pos = min(p.pos+len(`\u0000`), len(p.text))
	}
	if p.pos == start {
		p.pos = min(p.pos+len(`\n`), len(p.text))
	}
	if json.Unmarshal([]byte(`"`+p.text[start:p.pos]+`"`), &text) != nil {
		p.failAt(start, errors.New("not a JSON escape"))
	}
	return text
}

// clean turns the argument at pos into a path. If creates, directories get these names.
func (p *parser) clean(text string, pos int, creates bool) repo.Path {
	names := slices.DeleteFunc(strings.Split(text, "/"), func(name string) bool { return name == "" || name == "." })
	if len(names) > maxSteps {
		p.failAt(pos, errTooManySteps())
		return ""
	}
	for _, name := range names {
		if name == ".." || strings.Contains(name, "\x00") {
			p.failAt(pos, fmt.Errorf("a path cannot hold %.40q", name))
		} else if creates {
			p.failAt(pos, repo.CheckEntry(name, repo.ModeDir))
		}
	}
	return repo.Path(strings.Join(names, "/"))
}
