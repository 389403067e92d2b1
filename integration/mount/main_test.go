// Package mount_test tries the built vost on real mounts, with git and the disk as oracles.
package mount_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// site is a directory that holds the bare repository r.git, its clone w, and the mount point mnt.
type site struct {
	*testing.T
	dir string
}

// newSite commits what script makes in w as the first commit of main.
func newSite(t *testing.T, script string) site {
	t.Helper()
	t.Parallel()
	testenv.Binary(t, "vost")
	s := site{t, t.TempDir()}
	s.sh("git init -q --bare r.git; git clone -q r.git w 2>/dev/null; cd w\n" + script + "\ngit add -A; git commit -q --allow-empty -m first; git push -q origin main")
	return s
}

func (s site) mount(flags ...string) site {
	s.Helper()
	testenv.MountAt(s.T, s.path("r.git"), s.path("mnt"), flags...)
	return s
}

func (s site) path(name string) string { return filepath.Join(s.dir, name) }

// prelude names the branch's directory $M, and gives `g` for git in r.git and `push` to commit
// and push everything in w.
const prelude = `S=$PWD; M=$S/mnt/refs/main
g() { git -C "$S/r.git" "$@"; }
push() { git -C "$S/w" add -A; git -C "$S/w" commit -qm "${1:-outside}"; git -C "$S/w" push -q origin HEAD; }
soon() { for _ in $(seq 2000); do eval "$1" 2>/dev/null && return; sleep 0.005; done; echo "never: $1" >&2; return 1; }
`

func (s site) sh(script string) string {
	s.Helper()
	result := s.try(script)
	if result.Code != 0 {
		s.Fatalf("%s\nexit %d\n%s%s", script, result.Code, result.Stdout, result.Stderr)
	}
	return strings.TrimSuffix(result.Stdout, "\n")
}

func (s site) try(script string) testenv.Result {
	s.Helper()
	testenv.Need(s.T, "git")
	return testenv.Try(s.T, s.dir, "", "bash", "-eo", "pipefail", "-c", prelude+script)
}

// expect compares a script's output, with its lines joined by "|".
func (s site) expect(script, want string) {
	s.Helper()
	if got := strings.ReplaceAll(s.sh(script), "\n", "|"); got != want {
		s.Fatalf("%s\n got: %s\nwant: %s", script, got, want)
	}
}

// refuses expects a script to fail, saying each of parts.
func (s site) refuses(script string, parts ...string) {
	s.Helper()
	result := s.try(script)
	for _, part := range parts {
		if result.Code == 0 || !strings.Contains(result.Stderr, part) {
			s.Errorf("%s\nexit %d, stderr %q; want a failure with %q", script, result.Code, result.Stderr, part)
		}
	}
}

// hold opens a file of the mount for writing until it is closed, or the test ends.
func (s site) hold(name string, flags int) *os.File {
	s.Helper()
	file, err := os.OpenFile(s.path(name), flags, 0o644)
	if err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = file.Close() })
	return file
}

func (s site) fsck() {
	s.Helper()
	testenv.Fsck(s.T, s.path("r.git"))
}
