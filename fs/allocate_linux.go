package fs

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func allocate(file *os.File, mode AllocateMode, offset, length int64) (size, written int64, err error) {
	if mode&^(unix.FALLOC_FL_KEEP_SIZE|unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_ZERO_RANGE) != 0 {
		return 0, 0, syscall.EOPNOTSUPP
	}
	if err := unix.Fallocate(int(file.Fd()), uint32(mode), offset, length); err != nil {
		return 0, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		return 0, 0, err
	}
	if mode&unix.FALLOC_FL_PUNCH_HOLE != 0 {
		length = 0
	}
	return info.Size(), length, nil
}
