package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// Host mounts dir through bindfs until the test ends, and returns where. Like a host of a network
// filesystem, each such mount has its own flocks, and its inotify misses what the others change.
func Host(t testing.TB, dir string) string {
	t.Helper()
	return bind(t, dir, "attr_timeout=0,entry_timeout=0")
}

// CachingHost is Host, but what it has learnt of a name it believes for a minute.
func CachingHost(t testing.TB, dir string) string {
	t.Helper()
	return bind(t, dir, "attr_timeout=60,entry_timeout=60")
}

func bind(t testing.TB, dir, options string) string {
	t.Helper()
	Need(t, "bindfs", "fusermount3")
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if err != nil {
		Lacks(t, "FUSE cannot be used: "+err.Error())
	}
	defer device.Close()
	at := t.TempDir()
	server := exec.Command("bindfs", "-f", "--no-allow-other", "-o", options, dir, at)
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		Try(t, "/", "", "fusermount3", "-uz", at)
		_ = server.Process.Kill() // the unmount may have ended it already
		_ = server.Wait()
	})
	Eventually(t, "bindfs has mounted", func() bool {
		var inside, outside syscall.Stat_t
		return syscall.Stat(at, &inside) == nil && syscall.Stat(filepath.Dir(at), &outside) == nil && inside.Dev != outside.Dev
	})
	return at
}
