package merge

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/repo"
)

// A Result is the outcome of merging two trees or commits.
type Result struct {
	// Tree holds the merged files. A file in conflict has markers in it, or is
	// the version that git would leave in the work tree.
	Tree repo.ID
	// Conflicts is empty if the merge is clean, and else in the order of paths.
	Conflicts []Conflict
	// Messages are the lines that git merge prints: "Auto-merging ...", "CONFLICT ...".
	Messages []string
}

// A Conflict is a path that a person must settle, with the versions for the
// index's stages 1, 2 and 3. Any may be absent, and all are if the path is a
// directory whose new name is unclear.
type Conflict struct {
	Path               repo.Path
	Kind               Kind
	Base, Ours, Theirs repo.Entry
}

// A Kind is the cause of a conflict, in git's words.
type Kind string

// The kinds of conflict.
const (
	Content         Kind = "content"
	AddAdd          Kind = "add/add"
	ModifyDelete    Kind = "modify/delete"
	FileDirectory   Kind = "file/directory"
	DistinctTypes   Kind = "distinct types"
	RenameDelete    Kind = "rename/delete"
	RenameRename    Kind = "rename/rename"
	FileLocation    Kind = "file location"
	DirectoryRename Kind = "directory rename split"
	Submodule       Kind = "submodule"
)

// A ConflictError reports a merge that was given up because of conflicts.
type ConflictError struct{ Conflicts []Conflict }

func (e *ConflictError) Error() string {
	const shown = 20
	var text strings.Builder
	text.WriteString("the merge has conflicts, so nothing was changed:")
	for _, c := range e.Conflicts[:min(len(e.Conflicts), shown)] {
		fmt.Fprintf(&text, "\n\tCONFLICT (%s): %s", c.Kind, c.Path)
	}
	if more := len(e.Conflicts) - shown; more > 0 {
		fmt.Fprintf(&text, "\n\tand %d more", more)
	}
	return text.String()
}
