//go:build !linux

package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

// SyncAll makes everything on dir's filesystem durable.
func SyncAll(dir string) error {
	if err := unix.Sync(); err != nil {
		return err
	}
	return SyncDir(dir)
}

// SyncData makes f's content and size durable.
func SyncData(f *os.File) error { return f.Sync() }
