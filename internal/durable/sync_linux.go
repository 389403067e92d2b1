package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

// SyncAll makes everything on dir's filesystem durable. For thousands of files it is far
// cheaper than syncing each.
func SyncAll(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	return os.NewSyscallError("syncfs", unix.Syncfs(int(d.Fd())))
}

// SyncData makes f's content and size durable, and skips its timestamps.
func SyncData(f *os.File) error {
	raw, err := f.SyscallConn()
	if err != nil {
		return err
	}
	if raw.Control(func(fd uintptr) { err = unix.Fdatasync(int(fd)) }) != nil {
		err = os.ErrClosed
	}
	if err != nil {
		return &os.PathError{Op: "sync", Path: f.Name(), Err: err}
	}
	return nil
}
