package testenv

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Build builds the binaries, once, puts them first on PATH and returns their directory.
// Under `go test -race` they are built with the race detector too, and a race ends them.
var Build = sync.OnceValues(func() (string, error) {
	if scratch == "" {
		return "", errors.New("the package's TestMain must call testenv.Main")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	dependOnSource()
	dir := filepath.Join(scratch, "bin")
	cmd := exec.CommandContext(ctx, "go", "build", fmt.Sprintf("-race=%t", Race), "-o", dir+"/", "github.com/vostfs/vost/cmd/...")
	if cmd.Dir = startDir; !Race {
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return dir, errors.Join(
		os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"),
		os.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH")))
})

// dependOnSource lists the product's directories. `go test` notes what a test opens, and would
// otherwise reuse a result after the binaries have changed. A failure here shows in the build.
func dependOnSource() {
	root := startDir
	for _, err := os.Stat(filepath.Join(root, "go.mod")); err != nil && root != filepath.Dir(root); _, err = os.Stat(filepath.Join(root, "go.mod")) {
		root = filepath.Dir(root)
	}
	for _, layer := range []string{"cmd", "fs", "internal", "mount", "repo"} {
		_ = filepath.WalkDir(filepath.Join(root, layer), func(string, os.DirEntry, error) error { return nil })
	}
}

// startDir is inside the module, whatever directory a test has moved to since.
var startDir, _ = os.Getwd()

// Binary returns the path of the built "vost" or "minigit".
func Binary(t testing.TB, name string) string {
	t.Helper()
	dir, err := Build()
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, name)
}

// Vost is Run for the built vost.
func Vost(t testing.TB, dir string, args ...string) string {
	t.Helper()
	return Run(t, dir, Binary(t, "vost"), args...)
}

// NeedFUSE calls Lacks unless this user can mount.
func NeedFUSE(t testing.TB) {
	t.Helper()
	device, err := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if err != nil {
		Lacks(t, "FUSE is not available: "+err.Error())
	}
	if err := device.Close(); err != nil {
		t.Fatal(err)
	}
	if os.Geteuid() != 0 {
		Need(t, "fusermount3")
	}
}

// Mount mounts the repository on a new directory with the built vost, and returns that directory.
// If it is still mounted when the test ends, it is unmounted then.
func Mount(t testing.TB, repository string, flags ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "mnt")
	MountAt(t, repository, dir, flags...)
	return dir
}

// MountAt is Mount on a given directory.
func MountAt(t testing.TB, repository, dir string, flags ...string) {
	t.Helper()
	NeedFUSE(t)
	vost := Binary(t, "vost")
	t.Cleanup(func() {
		if Try(t, "/", "", vost, "unmount", dir).Code != 0 {
			Try(t, "/", "", vost, "unmount", "--lazy", dir)
		}
	})
	Run(t, "/", vost, append([]string{"mount", "-r", repository, dir}, flags...)...)
}
