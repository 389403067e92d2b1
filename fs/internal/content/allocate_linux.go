package content

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// Allocate returns the Edit that is fallocate.
func Allocate(mode uint32, offset, length int64) Edit {
	return func(file *os.File) (size, written int64, err error) {
		if mode&^(unix.FALLOC_FL_KEEP_SIZE|unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_ZERO_RANGE) != 0 {
			return 0, 0, syscall.EOPNOTSUPP
		}
		if err := unix.Fallocate(int(file.Fd()), mode, offset, length); err != nil {
			return 0, 0, err
		}
		info, err := file.Stat()
		if err != nil {
			return 0, 0, err
		}
		if mode&unix.FALLOC_FL_PUNCH_HOLE != 0 {
			return info.Size(), 0, nil
		}
		return info.Size(), length, nil
	}
}
