package archive

import (
	"errors"
	"fmt"
)

// An archive may expand to FreeExpansion bytes plus MaxRatio times its own size.
const (
	FreeExpansion = 4 << 30
	MaxRatio      = 100
)

// Limits on what is held in memory for one archive.
const (
	// maxEntries counts members, and the directories that their names imply.
	maxEntries   = 2_000_000
	maxNameBytes = 256 << 20
)

// ErrExpansion means that an archive expands to more than FreeExpansion and MaxRatio allow.
var ErrExpansion = errors.New("Archive expands past the limit")

// budget says how far an archive may expand.
type budget struct {
	size      int64 // of the archive; of a pipe, what has been read so far
	known     bool  // whether size is final
	unlimited bool
}

func (b *budget) check(expanded int64) error {
	if b.unlimited || (expanded >= 0 && (expanded-FreeExpansion)/MaxRatio <= b.size) {
		return nil
	}
	return fmt.Errorf("%w of %d GiB plus %d times its size", ErrExpansion, FreeExpansion>>30, MaxRatio)
}

// counter returns a function for a meter that holds one more total against the budget.
func (b *budget) counter() func(int64) error {
	var total int64
	return func(n int64) error {
		total += n
		return b.check(total)
	}
}
