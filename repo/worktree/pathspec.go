package worktree

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// A Pathspec selects paths, as the arguments of a git command do. The zero value selects all.
type Pathspec struct{ include, exclude []pattern }

type pattern struct {
	arg   string    // as typed
	path  repo.Path // from the root
	fixed repo.Path // the directory in path before any wildcard
	glob  *ignore.Glob
}

// ParsePathspec reads args as typed in the directory prefix of the work tree at
// root. Each is a file, a directory or a glob, after git's magic ":/", ":!",
// ":^", or ":(...)" with top, exclude, literal, glob and icase.
func ParsePathspec(root string, prefix repo.Path, args []string) (Pathspec, error) {
	var spec Pathspec
	for _, arg := range args {
		magic, text, err := cutMagic(arg)
		if err != nil {
			return spec, err
		}
		p, from := pattern{arg: arg}, prefix
		if slices.Contains(magic, "top") {
			from = ""
		}
		if p.path, err = ResolvePath(root, from, text); err != nil {
			return spec, err
		}
		p.fixed = p.path
		var flags ignore.Flags
		if slices.Contains(magic, "glob") {
			flags |= ignore.Pathname
		}
		wild := strings.IndexAny(string(p.path), `*?[\`)
		if slices.Contains(magic, "icase") {
			flags, wild = flags|ignore.FoldCase, 0
		} else if slices.Contains(magic, "literal") || !strings.ContainsAny(text, `*?[\`) {
			wild = -1
		}
		if wild >= 0 {
			p.glob, p.fixed = new(ignore.Compile(string(p.path), flags)), p.path[:wild].Dir()
		}
		if slices.Contains(magic, "exclude") {
			spec.exclude = append(spec.exclude, p)
		} else {
			spec.include = append(spec.include, p)
		}
	}
	return spec, nil
}

func cutMagic(arg string) (magic []string, rest string, err error) {
	if arg == "" {
		return nil, "", fmt.Errorf("%q is not a valid pathspec; use . to match all paths", arg)
	}
	if long, ok := strings.CutPrefix(arg, ":("); ok {
		words, rest, closed := strings.Cut(long, ")")
		magic = strings.Split(words, ",")
		for _, word := range magic {
			if !closed || !slices.Contains([]string{"top", "exclude", "literal", "glob", "icase"}, word) {
				return nil, "", fmt.Errorf("invalid pathspec magic '%s' in '%s'", word, arg)
			}
		}
		return magic, rest, nil
	}
	short, ok := strings.CutPrefix(arg, ":")
	if !ok {
		return nil, arg, nil
	}
	rest = strings.TrimLeft(short, "/!^")
	for _, sign := range short[:len(short)-len(rest)] {
		if sign == '/' {
			magic = append(magic, "top")
		} else {
			magic = append(magic, "exclude")
		}
	}
	return magic, strings.TrimPrefix(rest, ":"), nil
}

// ResolvePath returns the place in the work tree at root that name stands for in its directory prefix.
func ResolvePath(root string, prefix repo.Path, name string) (repo.Path, error) {
	full := path.Join(root, string(prefix), name)
	if path.IsAbs(name) {
		full = path.Clean(name)
	}
	// An absolute name may reach the work tree through symlinks.
	for end := 1; end <= len(full); end++ {
		if end < len(full) && full[end] != '/' && end > 1 {
			continue
		}
		dir := full[:end]
		if dir != root && !strings.HasPrefix(full+"/", root+"/") {
			dir, _ = filepath.EvalSymlinks(dir) // what is missing is not the root
		}
		if dir == root {
			return repo.Path(strings.TrimPrefix(full[end:], "/")), nil
		}
	}
	return "", fmt.Errorf("'%s' is outside repository at '%s'", name, root)
}

// Within returns the pathspec that selects everything at or below the given paths.
func Within(paths ...repo.Path) Pathspec {
	var spec Pathspec
	for _, p := range paths {
		spec.include = append(spec.include, pattern{arg: string(p), path: p, fixed: p})
	}
	return spec
}

func (p *pattern) match(path repo.Path) bool {
	return p.path.Contains(path) || p.glob != nil && p.glob.Match(string(path))
}

// All reports whether s is the zero Pathspec.
func (s Pathspec) All() bool { return len(s.include)+len(s.exclude) == 0 }

// Match reports whether s selects path.
func (s Pathspec) Match(path repo.Path) bool {
	match := func(p pattern) bool { return p.match(path) }
	return (len(s.include) == 0 || slices.ContainsFunc(s.include, match)) && !slices.ContainsFunc(s.exclude, match)
}

// names reports whether an argument is exactly path.
func (s Pathspec) names(path repo.Path) bool {
	return slices.ContainsFunc(s.include, func(p pattern) bool { return p.path == path })
}

// Enters reports whether s may select something below dir.
func (s Pathspec) Enters(dir repo.Path) bool {
	return len(s.include) == 0 || slices.ContainsFunc(s.include, func(p pattern) bool { return p.fixed.Contains(dir) || dir.Contains(p.fixed) })
}

// Filter returns the changes that s selects.
func (s Pathspec) Filter(changes []repo.Change) []repo.Change {
	if s.All() {
		return changes
	}
	return slices.DeleteFunc(slices.Clone(changes), func(c repo.Change) bool { return !s.Match(c.Path) })
}

// unmatched returns the patterns that select none of paths, which are sorted.
func (s Pathspec) unmatched(paths []repo.Path) []pattern {
	return slices.DeleteFunc(slices.Clone(s.include), func(p pattern) bool {
		start, _ := slices.BinarySearch(paths, p.fixed)
		for _, path := range paths[start:] {
			if hit := p.match(path); hit || !strings.HasPrefix(string(path), string(p.fixed)) {
				return hit
			}
		}
		return false
	})
}

// A NoMatchError names an argument that selected nothing.
type NoMatchError struct{ Arg string }

func (e *NoMatchError) Error() string { return "pathspec '" + e.Arg + "' did not match any files" }

// Require fails with a *[NoMatchError] unless each argument of s selects one of paths, which are sorted.
func (s Pathspec) Require(paths []repo.Path) error {
	if missing := s.unmatched(paths); len(missing) > 0 {
		return &NoMatchError{missing[0].arg}
	}
	return nil
}
