// Package site is the stage for tests of a mount: a repository, a clone that pushes to it, and
// shell scripts that work on both.
package site

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

// Site is a directory that holds the bare repository r.git, its clone w, and the mount point mnt.
type Site struct {
	*testing.T
	Dir string
}

// New commits what script makes in w as the first commit of main. It makes the test parallel.
func New(t *testing.T, script string) Site {
	t.Helper()
	t.Parallel()
	testenv.Binary(t, "vost")
	s := Site{t, t.TempDir()}
	s.Sh("git init -q --bare r.git; git clone -q r.git w 2>/dev/null; cd w\n" + script + "\ngit add -A; git commit -q --allow-empty -m first; git push -q origin main")
	return s
}

// Mount mounts r.git on mnt until the test ends.
func (s Site) Mount(flags ...string) Site {
	s.Helper()
	testenv.MountAt(s.T, s.Path("r.git"), s.Path("mnt"), flags...)
	return s
}

// Path returns the full path of a name in the site.
func (s Site) Path(name string) string { return filepath.Join(s.Dir, name) }

// prelude names the branch's directory $M, and gives `g` for git in r.git and `push` to commit
// and push everything in w.
const prelude = `S=$PWD; M=$S/mnt/refs/main
g() { git -C "$S/r.git" "$@"; }
push() { git -C "$S/w" add -A; git -C "$S/w" commit -qm "${1:-outside}"; git -C "$S/w" push -q origin HEAD; }
soon() { for _ in $(seq 2000); do eval "$1" 2>/dev/null && return; sleep 0.005; done; echo "never: $1" >&2; return 1; }
`

// Sh runs a script that must succeed, and returns its output without the final newline.
func (s Site) Sh(script string) string {
	s.Helper()
	result := s.Try(script)
	if result.Code != 0 {
		s.Fatalf("%s\nexit %d\n%s%s", script, result.Code, result.Stdout, result.Stderr)
	}
	return strings.TrimSuffix(result.Stdout, "\n")
}

// Try runs a script in the site, after the prelude.
func (s Site) Try(script string) testenv.Result {
	s.Helper()
	testenv.Need(s.T, "git")
	return testenv.Try(s.T, s.Dir, "", "bash", "-eo", "pipefail", "-c", prelude+script)
}

// Expect compares a script's output, with its lines joined by "|".
func (s Site) Expect(script, want string) {
	s.Helper()
	if got := strings.ReplaceAll(s.Sh(script), "\n", "|"); got != want {
		s.Fatalf("%s\n got: %s\nwant: %s", script, got, want)
	}
}

// Refuses expects a script to fail, saying each of parts.
func (s Site) Refuses(script string, parts ...string) {
	s.Helper()
	result := s.Try(script)
	for _, part := range parts {
		if result.Code == 0 || !strings.Contains(result.Stderr, part) {
			s.Errorf("%s\nexit %d, stderr %q; want a failure with %q", script, result.Code, result.Stderr, part)
		}
	}
}

// Hold opens a file of the mount for writing until it is closed, or the test ends.
func (s Site) Hold(name string, flags int) *os.File {
	s.Helper()
	file, err := os.OpenFile(s.Path(name), flags, 0o644)
	if err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = file.Close() })
	return file
}

// Fsck fails the test unless git finds r.git sound.
func (s Site) Fsck() {
	s.Helper()
	testenv.Fsck(s.T, s.Path("r.git"))
}
