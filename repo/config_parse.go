package repo

import (
	"fmt"
	"strings"
)

// setting is one variable of a config file. The section and name are in lower case.
type setting struct {
	section, subsection, name string
	value                     string
	bare                      bool // written with no "=", which means true
}

func (s setting) key() ConfigKey {
	if s.subsection == "" {
		return ConfigKey(s.section + "." + s.name)
	}
	return ConfigKey(s.section + "." + s.subsection + "." + s.name)
}

type configParser struct {
	text string
	pos  int
}

// parseConfig reads git's config syntax. With an error it also returns the settings before it.
func parseConfig(data []byte) ([]setting, error) {
	p := configParser{text: strings.ReplaceAll(string(data), "\r\n", "\n")}
	var settings []setting
	var current setting
	for p.take(isConfigSpace); p.pos < len(p.text); p.take(isConfigSpace) {
		start, ok := p.pos, true
		switch p.text[p.pos] {
		case '#', ';':
			p.skipComment()
		case '[':
			current, ok = p.section()
		default:
			s := current
			if ok = p.variable(&s); ok {
				settings = append(settings, s)
			}
		}
		if !ok {
			return settings, fmt.Errorf("bad config line %d", 1+strings.Count(p.text[:start], "\n"))
		}
	}
	return settings, nil
}

func isConfigBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }
func isConfigSpace(c byte) bool { return isConfigBlank(c) || c == '\n' }
func isConfigName(c byte) bool {
	return c == '-' || (c >= '0' && c <= '9') || (c|0x20 >= 'a' && c|0x20 <= 'z')
}

func (p *configParser) take(accept func(byte) bool) string {
	start := p.pos
	for p.pos < len(p.text) && accept(p.text[p.pos]) {
		p.pos++
	}
	return p.text[start:p.pos]
}

// next returns the next byte; the end of the text reads as a newline.
func (p *configParser) next() byte {
	if p.pos == len(p.text) {
		return '\n'
	}
	p.pos++
	return p.text[p.pos-1]
}

func (p *configParser) skipComment() { p.take(func(c byte) bool { return c != '\n' }) }

func (p *configParser) section() (s setting, ok bool) {
	p.next()
	name := p.take(func(c byte) bool { return isConfigName(c) || c == '.' })
	s.section, s.subsection, _ = strings.Cut(strings.ToLower(name), ".")
	if p.take(isConfigBlank) == "" {
		return s, name != "" && p.next() == ']'
	}
	if p.next() != '"' {
		return s, false
	}
	var sub []byte
	for c := p.next(); c != '"'; c = p.next() {
		if c == '\\' {
			c = p.next()
		}
		if c == '\n' {
			return s, false
		}
		sub = append(sub, c)
	}
	s.subsection = string(sub)
	return s, name != "" && p.next() == ']'
}

func (p *configParser) variable(s *setting) bool {
	if s.name = strings.ToLower(p.take(isConfigName)); s.name == "" || s.name[0] < 'a' {
		return false
	}
	p.take(isConfigBlank)
	if c := p.next(); c != '=' {
		s.bare = true
		return c == '\n'
	}
	var value []byte
	quoted, blanks := false, 0
	for c := p.next(); c != '\n'; c = p.next() {
		switch {
		case !quoted && isConfigBlank(c):
			blanks += min(len(value), 1)
			continue
		case !quoted && (c == '#' || c == ';'):
			p.skipComment()
			continue
		}
		value, blanks = append(value, strings.Repeat(" ", blanks)...), 0
		switch c {
		case '"':
			quoted = !quoted
		case '\\':
			escape := p.next()
			if i := strings.IndexByte(`tbn\"`, escape); i >= 0 {
				value = append(value, "\t\b\n\\\""[i])
			} else if escape != '\n' {
				return false
			}
		default:
			value = append(value, c)
		}
	}
	s.value = string(value)
	return !quoted
}
