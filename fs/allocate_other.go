//go:build !linux

package fs

import (
	"os"
	"syscall"
)

func allocate(*os.File, AllocateMode, int64, int64) (size, written int64, err error) {
	return 0, 0, syscall.EOPNOTSUPP
}
