package repo

import "strings"

// Path is a place in a tree: names joined by "/", with none at either end. "" is the root.
// Names are bytes and need not be UTF-8.
type Path string

// Join appends a name, or a relative path, to p.
func (p Path) Join(name string) Path {
	if p == "" || name == "" {
		return p + Path(name)
	}
	return p + "/" + Path(name)
}

// Dir returns the directory that holds p.
func (p Path) Dir() Path { return p[:max(strings.LastIndexByte(string(p), '/'), 0)] }

// Base returns the last name in p.
func (p Path) Base() string { return string(p[strings.LastIndexByte(string(p), '/')+1:]) }

// Names returns the names in p; the root has none.
func (p Path) Names() []string {
	if p == "" {
		return nil
	}
	return strings.Split(string(p), "/")
}

// Contains reports whether other is p or lies below it.
func (p Path) Contains(other Path) bool {
	return p == "" || (strings.HasPrefix(string(other), string(p)) && (len(other) == len(p) || other[len(p)] == '/'))
}
