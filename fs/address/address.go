// Package address reads the places that users name, `[ref[~N]]:path`, and finds the commit or the
// branch that one stands for. Its errors are worded for users, and scripts match on them.
package address

import (
	"fmt"
	"strconv"
	"strings"
)

// Address is a parsed argument: a place on disk, or in a repository.
type Address struct {
	// Local means that the argument has no ref part, not even an empty one. Commands that only
	// take repo paths ignore it.
	Local bool
	// Ref is a branch, tag or commit id; "" stands for the default.
	Ref string
	// Back is the N of "~N", or 0.
	Back int
	// Path is as typed, since slashes and wildcards carry meaning. Clean makes it a repo.Path.
	Path string
}

// Parse splits arg at its first colon. What precedes the colon is part of a local path if it is a
// drive letter or has a slash, unless isRef says that it is the name of a branch or tag.
func Parse(arg string, isRef func(name string) bool) (Address, error) {
	prefix, path, found := strings.Cut(arg, ":")
	if !found || isDrive(prefix, path) || strings.Contains(prefix, `\`) {
		return Address{Local: true, Path: arg}, nil
	}
	if strings.Contains(prefix, "/") {
		name, _, _ := strings.Cut(prefix, "~")
		if prefix[0] == '/' || prefix[0] == '.' || !isRef(name) {
			return Address{Local: true, Path: arg}, nil
		}
	}
	return split(prefix, path)
}

// ParseRevision reads a word that is REF, REF~N or ~N.
func ParseRevision(word string) (Address, error) { return split(word, "") }

func isDrive(prefix, path string) bool {
	return len(prefix) == 1 && 'a' <= prefix[0]|0x20 && prefix[0]|0x20 <= 'z' && strings.IndexAny(path, `/\`) == 0
}

func split(revision, path string) (Address, error) {
	tilde := strings.LastIndexByte(revision, '~')
	if tilde < 0 {
		return Address{Ref: revision, Path: path}, nil
	}
	ref, suffix := revision[:tilde], revision[tilde+1:]
	back, err := strconv.ParseUint(suffix, 10, 31)
	if err != nil {
		return Address{}, fmt.Errorf("Invalid ancestor suffix '~%s' — must be a positive integer", suffix)
	}
	if back == 0 {
		return Address{}, fmt.Errorf("Invalid ancestor '~0' — use '%s:%s' instead", ref, path)
	}
	return Address{Ref: ref, Back: int(back), Path: path}, nil
}

// String spells the address as Parse reads it.
func (a Address) String() string {
	switch {
	case a.Local:
		return a.Path
	case a.Back > 0:
		return a.Ref + "~" + strconv.Itoa(a.Back) + ":" + a.Path
	}
	return a.Ref + ":" + a.Path
}
