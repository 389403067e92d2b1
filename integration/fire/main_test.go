//go:build linux

// Package fire_test tries to make a mount lose a write or differ from a local disk: with random
// operations, crashes, power cuts, other writers, failing storage and real tools.
//
// VOST_ROUNDS sets how often the random tests repeat, and VOST_SEED their seed.
package fire_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/mount"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// branchDir is main's directory in a site.
const branchDir = "mnt/refs/main/"

var flushAll = mount.FlushOptions{All: true}

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantErrno(t failer, err error, want syscall.Errno) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %q", err, want)
	}
}

func mounted(t failer, dir string) mount.Mounted {
	t.Helper()
	m, err := mount.Enclosing(dir)
	if check(t, err); m == nil {
		t.Fatalf("%s is not mounted", dir)
	}
	return *m
}

func describe(t failer, dir string) mount.Description {
	t.Helper()
	about, err := mounted(t, dir).Describe("")
	check(t, err)
	return about
}

// awaitMount returns once the daemon pid answers for a site's mount.
func awaitMount(s site.Site, pid int) {
	s.Helper()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if m, err := mount.Enclosing(s.Path("mnt")); err == nil && m != nil {
			if about, err := m.Describe(""); err == nil && about.PID == pid {
				return
			}
		}
	}
	s.Fatal("the mount did not come back")
}

// kill ends the daemon of a site, and returns once it has let go of its files.
func kill(s site.Site) {
	s.Helper()
	pid := describe(s, s.Path("mnt")).PID
	check(s, syscall.Kill(pid, syscall.SIGKILL))
	awaitEnd(s.T, pid)
}

func awaitEnd(t *testing.T, pid int) {
	t.Helper()
	testenv.Eventually(t, "the daemon is gone", func() bool {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		return err != nil || (strings.Contains(string(status), "State:\tZ") && strings.Contains(string(status), "Threads:\t1\n"))
	})
}
