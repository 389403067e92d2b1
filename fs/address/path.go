package address

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vostfs/vost/repo"
)

// ErrEmptyPath is the error for the root where something inside it is needed.
var ErrEmptyPath = errors.New("Repo path must not be empty")

// Clean drops outer slashes and "." components, and refuses ".." and empty ones.
// The result is "" for the root.
func Clean(typed string) (repo.Path, error) {
	trimmed := strings.Trim(typed, "/")
	if trimmed == "" {
		return "", nil
	}
	var kept []string
	for name := range strings.SplitSeq(trimmed, "/") {
		switch name {
		case "":
			return "", fmt.Errorf("Invalid repo path: Empty segment in path: '%s'", trimmed)
		case "..":
			return "", invalidSegment(name)
		case ".":
		default:
			kept = append(kept, name)
		}
	}
	return repo.Path(strings.Join(kept, "/")), nil
}

// CleanNonRoot is Clean, but fails with ErrEmptyPath for the root.
func CleanNonRoot(typed string) (repo.Path, error) {
	path, err := Clean(typed)
	if err == nil && path == "" {
		err = ErrEmptyPath
	}
	return path, err
}

// CheckStorable refuses a destination that git does not accept for an entry of that mode.
func CheckStorable(path repo.Path, mode repo.Mode) error {
	names := path.Names()
	for i, name := range names {
		kind := repo.ModeDir
		if i == len(names)-1 {
			kind = mode
		}
		if repo.CheckEntry(name, kind) != nil {
			return invalidSegment(name)
		}
	}
	return nil
}

func invalidSegment(name string) error {
	return fmt.Errorf("Invalid repo path: Invalid path segment: '%s'", name)
}
