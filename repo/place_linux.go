package repo

import (
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

func holdDir(path string) (*os.File, error) {
	return os.OpenFile(path, unix.O_PATH|unix.O_DIRECTORY, 0)
}

func kernelPath(dir *os.File) (path string, err error) {
	raw, err := dir.SyscallConn()
	if err != nil {
		return "", err
	}
	if closedErr := raw.Control(func(fd uintptr) { path, err = os.Readlink("/proc/self/fd/" + strconv.Itoa(int(fd))) }); closedErr != nil {
		return "", closedErr
	}
	return path, err
}
