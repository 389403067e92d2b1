package filter

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/vostfs/vost/repo"
)

// SyntaxError says where a filter's text is wrong, or goes past a limit.
type SyntaxError struct {
	// Line and Column count from 1, in characters.
	Line, Column int
	Cause        error
	excerpt      string
}

func (e *SyntaxError) Error() string {
	place := fmt.Sprintf("column %d", e.Column)
	if e.Line > 1 {
		place = fmt.Sprintf("line %d, %s", e.Line, place)
	}
	return fmt.Sprintf("invalid filter at %s: %v%s", place, e.Cause, e.excerpt)
}

func (e *SyntaxError) Unwrap() error { return e.Cause }

// Parse reads a filter and brings it into normal form.
func Parse(text string) (*Filter, error) {
	if len(text) > maxSize {
		return nil, errTooLong()
	}
	p := &parser{text: strings.TrimPrefix(text, "\ufeff")}
	for p.skip(blanks + lineEnds); p.take("#"); p.skip(blanks + lineEnds) {
		p.span(func(c byte) bool { return c != '\n' && c != '\r' })
	}
	f := p.list(0)
	if p.pos < len(p.text) {
		p.unexpected("a filter step, a comma or a new line")
	}
	if p.err != nil {
		return nil, p.err
	}
	return f, nil
}

func errTooLong() error { return overLimit("a filter cannot be longer than %d bytes", maxSize) }

const (
	blanks   = " \t"
	lineEnds = "\r\n"
)

// parser keeps the first error, and then stands at the end of the text, so every loop ends.
type parser struct {
	text   string
	pos    int
	normal normaliser
	err    error
}

func (p *parser) failAt(pos int, cause error) {
	if p.err != nil || cause == nil {
		return
	}
	start := strings.LastIndexByte(p.text[:pos], '\n') + 1
	rest, _, _ := strings.Cut(p.text[pos:], "\n")
	const context = 40
	before, after := []rune(p.text[start:pos]), []rune(strings.TrimRight(rest, "\r"))
	shown := before[max(0, len(before)-context):]
	line := strings.Map(func(r rune) rune { return max(r, ' ') }, string(shown)+string(after[:min(len(after), context)]))
	p.err = &SyntaxError{
		Line: strings.Count(p.text[:pos], "\n") + 1, Column: len(before) + 1, Cause: cause,
		excerpt: "\n  " + line + "\n  " + strings.Repeat(" ", len(shown)) + "^",
	}
	p.pos = len(p.text)
}

func (p *parser) unexpected(wanted string) {
	found := "the end"
	if r, size := utf8.DecodeRuneInString(p.text[p.pos:]); r == '#' {
		found = "a comment, which may only come before the first member"
	} else if size > 0 {
		found = fmt.Sprintf("%q", r)
	}
	p.failAt(p.pos, fmt.Errorf("expected %s, found %s", wanted, found))
}

func (p *parser) at(token string) bool { return strings.HasPrefix(p.text[p.pos:], token) }

func (p *parser) take(token string) bool {
	found := p.at(token)
	if found {
		p.pos += len(token)
	}
	return found
}

func (p *parser) expect(token string) {
	if p.skip(blanks); !p.take(token) {
		p.unexpected("'" + token + "'")
	}
}

func (p *parser) span(in func(byte) bool) string {
	start := p.pos
	for p.pos < len(p.text) && in(p.text[p.pos]) {
		p.pos++
	}
	return p.text[start:p.pos]
}

func (p *parser) skip(set string) string {
	return p.span(func(c byte) bool { return strings.IndexByte(set, c) >= 0 })
}

func (p *parser) normalise(f *Filter, pos int) *Filter {
	if p.err != nil {
		return nothing
	}
	f = p.normal.normalise(f)
	p.failAt(pos, p.normal.err())
	return f
}

// list reads members up to a closing bracket or the end.
func (p *parser) list(depth int) *Filter {
	var members []*Filter
	start, workspaceAt := p.pos, 0
	for p.skip(blanks + lineEnds); p.pos < len(p.text) && !p.at("]"); {
		at := p.pos
		if len(members) == maxMembers {
			p.failAt(at, overLimit("a list cannot have more than %d members", maxMembers))
		}
		member := p.member(depth)
		if members = append(members, member); member.workspace {
			workspaceAt = at
		}
		p.skip(blanks)
		gapAt := p.pos
		gap := p.skip(blanks + lineEnds + ",")
		if comma := strings.LastIndexByte(gap, ','); comma >= 0 && (p.pos == len(p.text) || p.at("]")) {
			p.failAt(gapAt+comma, errors.New("a list cannot end in a comma"))
		}
		if gap == "" {
			break
		}
	}
	f := compose(members...)
	if f.op == opCompose && f.workspace {
		p.failAt(workspaceAt, errors.New("a workspace cannot be one of several members, because it has no inverse"))
	}
	return p.normalise(f, start)
}

func (p *parser) member(depth int) *Filter {
	start, target := p.pos, everything
	if name := p.span(isBare); name != "" {
		if p.skip(blanks); !p.take("=") {
			p.failAt(start, fmt.Errorf("a filter starts with ':', as in ':/%.40s'", name))
		}
		if name[0] == '/' || name[len(name)-1] == '/' {
			p.failAt(start, errors.New("the name before '=' cannot start or end with '/'"))
		}
		target = prefix(p.clean(name, start, true))
	}
	if p.skip(blanks); !p.at(":") {
		p.unexpected("a filter step, which starts with ':'")
	}
	f := everything
	for ; p.at(":"); p.skip(blanks) {
		at := p.pos
		if f = p.normalise(chain(f, p.step(depth)), at); len(f.steps()) > maxSteps {
			p.failAt(at, errTooManySteps())
		}
	}
	if target == everything {
		return f
	}
	return p.normalise(chain(f, target), start)
}

func errTooManySteps() error {
	return overLimit("a chain cannot have more than %d steps, counting each name in a path", maxSteps)
}

func (p *parser) step(depth int) *Filter {
	start := p.pos
	switch p.take(":"); {
	case p.take("/"):
		return subdir(p.clean(p.argument(false), start+2, false))
	case p.take(":"):
		return p.selection()
	case p.at("["):
		return p.brackets(depth)
	}
	switch word := p.span(func(c byte) bool { return isBare(c) && c != '/' }); word {
	case "empty":
	case "exclude":
		return exclude(p.brackets(depth))
	case "prefix":
		return prefix(p.value(true))
	case "workspace":
		return named(opWorkspace, string(p.value(false)))
	case "":
		p.unexpected("'/', ':', '[' or the name of a step")
	default:
		p.failAt(start, fmt.Errorf("unknown step ':%.40s' (there are :/DIR, ::PATH, :prefix=, :exclude[], :workspace=, :[] and :empty)", word))
	}
	return nothing
}

func (p *parser) brackets(depth int) *Filter {
	if depth == maxNesting {
		p.failAt(p.pos, overLimit("brackets cannot nest more than %d deep", maxNesting))
		return nothing
	}
	p.expect("[")
	f := p.list(depth + 1)
	p.expect("]")
	return f
}

// value reads "=path".
func (p *parser) value(creates bool) repo.Path {
	p.expect("=")
	p.skip(blanks)
	start := p.pos
	return p.clean(p.argument(true), start, creates)
}

// selection reads what follows "::".
func (p *parser) selection() *Filter {
	start := p.pos
	text := p.argument(true)
	directory := p.take("/") || strings.HasSuffix(text, "/")
	path := p.clean(text, start, false)
	switch {
	case strings.Contains(text, "*"):
		f, err := glob(path, directory)
		p.failAt(start, err)
		return f
	case directory:
		return chain(subdir(path), prefix(path))
	}
	return file(path)
}
