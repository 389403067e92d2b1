package repo

import (
	"errors"

	"github.com/vostfs/vost/repo/internal/fault"
)

// Errors to test for with errors.Is.
var (
	// ErrNoRepository means that nothing exists at the path, or none was found above it.
	ErrNoRepository = errors.New("repository not found")
	// ErrNotRepository means that the path holds something else.
	ErrNotRepository = errors.New("not a git repository")
	// ErrNotFound means that an object, ref, revision or path does not exist.
	ErrNotFound = errors.New("not found")
	// ErrAmbiguous means that an abbreviated id matches several objects.
	ErrAmbiguous = errors.New("ambiguous")
	// ErrWrongType means that an object is not of the type asked for.
	ErrWrongType = errors.New("wrong object type")
	// ErrCorrupt means that stored data is malformed.
	ErrCorrupt = fault.ErrCorrupt
	// ErrLimit means that data is past one of the stated limits.
	ErrLimit = fault.ErrLimit
	// ErrInvalidName means that a ref or a tree entry may not have that name.
	ErrInvalidName = errors.New("invalid name")
	// ErrMoved means that a ref did not meet the condition of an update.
	ErrMoved = errors.New("ref has moved")
	// ErrLocked means that another process held a lock for longer than vost waits.
	ErrLocked = errors.New("locked")
	// ErrCurrentBranch means that the branch is the one that HEAD names.
	ErrCurrentBranch = errors.New("is the current branch")
	// ErrSizeChanged means that a stream did not have the size that was announced for it, as when a
	// file is written while it is being stored.
	ErrSizeChanged = fault.ErrSizeChanged
)

// fail returns an error of one of the kinds above, with a text of its own.
func fail(kind error, format string, args ...any) error { return fault.Errorf(kind, format, args...) }
