package uri

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// shortestNumericID is how many digits make a commit id of what would else be a line number.
const shortestNumericID = 7

// Selection is what a fragment narrows a read to. The zero value is everything.
type Selection struct {
	// First and Last are line numbers, from 1.
	First, Last int
	// Extension starts with its dot.
	Extension string
}

// Matches reports whether a file has the extension, if there is one.
func (s Selection) Matches(path repo.Path) bool { return strings.HasSuffix(path.Base(), s.Extension) }

// readFragment tells a selection from a commit id.
func readFragment(text string) (s Selection, commit string, err error) {
	first, last, isRange := strings.Cut(text, "-")
	if !isRange {
		last = first
	}
	from, fromErr := strconv.ParseUint(first, 10, 31)
	to, toErr := strconv.ParseUint(last, 10, 31)
	switch {
	case text == "" || (len(text) > 1 && text[0] == '.'):
		return Selection{Extension: text}, "", nil
	case fromErr == nil && toErr == nil && (isRange || len(text) < shortestNumericID):
		if from == 0 || to < from {
			return s, "", fmt.Errorf("'#%s' is no range of lines: they count up from 1", text)
		}
		return Selection{First: int(from), Last: int(to)}, "", nil
	case strings.Trim(strings.ToLower(text), "0123456789abcdef") == "":
		return s, strings.ToLower(text), nil
	}
	return s, "", hint.With(fmt.Errorf("the fragment %.80q is not a line, a range of lines, an extension or a commit id", text),
		"in a path, write a space as %20 and '#' as %23")
}
