package transfer

import (
	"errors"
	"slices"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// IsGlob reports whether an argument is a pattern.
func IsGlob(arg string) bool { return strings.ContainsAny(arg, "*?") }

// Match is a file or directory in a snapshot.
type Match struct {
	Path repo.Path
	repo.Entry
}

// Glob returns the files and directories that match pattern, sorted. Within one name, * ? and
// [set] work as in address.Match; ** stands for any number of directories, or at the end for
// everything below. No wildcard matches a leading dot, and a trailing slash keeps only directories.
func Glob(snapshot *fs.Snapshot, pattern string) ([]Match, error) {
	from := &repoOrigin{snapshot: snapshot}
	paths, err := glob(from, pattern)
	if err != nil {
		return nil, err
	}
	matches := make([]Match, len(paths))
	for i, path := range paths {
		found, err := from.find(path)
		if err != nil {
			return nil, err
		}
		matches[i] = found.match()
	}
	return matches, nil
}

// glob returns the matches as a shell would: what is literal in pattern stays as it was typed.
func glob(from origin, pattern string) ([]string, error) {
	if _, err := from.find(pattern); err != nil && !errors.As(err, new(*fileError)) {
		return nil, err // it is no valid repo path
	}
	trimmed := strings.TrimRight(pattern, "/")
	parts := strings.Split(trimmed, "/")
	paths := []string{""}
	for i, part := range parts {
		var next []string
		for _, prefix := range paths {
			var err error
			if next, err = expand(from, next, prefix, part, i == len(parts)-1); err != nil {
				return nil, err
			}
		}
		slices.Sort(next)
		paths = slices.Compact(next)
	}
	var matches []string
	for _, path := range paths {
		path += pattern[len(trimmed):]
		found, err := from.find(path)
		if err != nil && !errors.Is(err, errSpecial) {
			return nil, err
		}
		if found.mode.IsDir() || (found.mode != 0 && pattern == trimmed) {
			matches = append(matches, path)
		}
	}
	return matches, nil
}

// expand appends to paths what one part of a pattern stands for in dir. dir is empty or ends in a
// slash, and so does each result unless the part is the last.
func expand(from origin, paths []string, dir, part string, last bool) ([]string, error) {
	end := "/"
	if last {
		end = ""
	}
	if !IsGlob(part) {
		return append(paths, dir+part+end), nil
	}
	deep := part == "**"
	if deep && !last {
		paths = append(paths, dir)
	}
	children, err := from.list(dir)
	for _, c := range children {
		if err != nil || (c.name[0] == '.' && part[0] != '.') || !address.Match(part, c.name) {
			continue
		}
		if !deep || last {
			paths = append(paths, dir+c.name+end)
		}
		if deep && c.isDir {
			paths, err = expand(from, paths, dir+c.name+"/", part, last)
		}
	}
	return paths, err
}
