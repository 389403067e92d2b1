//go:build !linux

package durable

import "golang.org/x/sys/unix"

// SyncAll makes everything on dir's filesystem durable.
func SyncAll(dir string) error {
	if err := unix.Sync(); err != nil {
		return err
	}
	return SyncDir(dir)
}
