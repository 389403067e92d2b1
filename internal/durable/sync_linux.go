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
