// Package fault has the kinds of error that repo shares with its codecs. Package repo documents them.
package fault

import (
	"errors"
	"fmt"
)

// The kinds.
var (
	ErrCorrupt     = errors.New("corrupt")
	ErrLimit       = errors.New("over the limit")
	ErrSizeChanged = errors.New("size changed while it was being read")
	// ErrStream means that an object must be streamed, since it is past the caller's limit.
	ErrStream = errors.New("too large to read into memory")
)

// failure is an error of some kind, with a text of its own.
type failure struct {
	kind error
	text string
}

func (f *failure) Error() string { return f.text }
func (f *failure) Unwrap() error { return f.kind }

// Errorf returns an error that is kind, but has only the given text.
func Errorf(kind error, format string, args ...any) error {
	return &failure{kind, fmt.Sprintf(format, args...)}
}
