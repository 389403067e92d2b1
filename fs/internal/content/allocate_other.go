//go:build !linux

package content

import (
	"os"
	"syscall"
)

// Allocate returns the Edit that is fallocate, which this system lacks.
func Allocate(uint32, int64, int64) Edit {
	return func(*os.File) (size, written int64, err error) { return 0, 0, syscall.EOPNOTSUPP }
}
