// Package remote_test drives the built vost against git's own servers on loopback.
package remote_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/internal/testenv/gitserver"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// site is a directory with origin.git, a server for it, and a work tree "w" that pushes to it.
type site struct {
	*testing.T
	dir    string
	server *gitserver.Server
	url    string
}

// smallTree fills the work tree, for tests that need no particular files.
const smallTree = `seq 1 30 > list; echo one > a; mkdir d; echo two > d/b; echo three > d/c`

// wideTree is 300 files in 15 directories.
const wideTree = `for d in {1..15}; do mkdir d$d; for f in {1..20}; do echo "text $d $f" > d$d/f$f; done; done`

// newSite commits what fill makes. With fill empty the origin has no commit.
func newSite(t *testing.T, options gitserver.Options, fill string) *site {
	t.Helper()
	testenv.Binary(t, "vost")
	s := &site{T: t, dir: t.TempDir()}
	s.sh(`git init -q --bare origin.git; git -C origin.git config uploadpack.allowFilter true; git -C origin.git config receive.autogc false
		git init -q w; git -C w remote add origin ../origin.git`)
	if fill != "" {
		s.sh("cd w; " + fill + "; git add -A; git commit -qm start; git push -q origin main")
	}
	options.Root = s.dir
	server, err := gitserver.Start(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	s.server, s.url = server, server.URL("origin.git")
	return s
}

func daemonSite(t *testing.T, fill string) *site {
	t.Helper()
	t.Parallel()
	return newSite(t, gitserver.Options{Protocol: gitserver.Daemon}, fill)
}

func (s *site) sh(script string) string {
	s.Helper()
	return testenv.Sh(s.T, s.dir, script)
}

func (s *site) expect(script, want string) {
	s.Helper()
	if got := s.sh(script); got != want {
		s.Fatalf("%s\ngot:\n%s\nwant:\n%s", script, got, want)
	}
}

// fails returns what the script printed, which must hold each of want.
func (s *site) fails(script string, want ...string) string {
	s.Helper()
	result := testenv.Try(s.T, s.dir, "", "bash", "-e", "-c", script)
	if result.Code == 0 {
		s.Fatalf("%s succeeded:\n%s%s", script, result.Stdout, result.Stderr)
	}
	s.holds(result.Stdout+result.Stderr, want...)
	return result.Stdout + result.Stderr
}

func (s *site) holds(text string, want ...string) {
	s.Helper()
	for _, part := range want {
		if !strings.Contains(text, part) {
			s.Fatalf("%q is not in:\n%s", part, text)
		}
	}
}

// upstream commits and pushes a change as another machine would.
func (s *site) upstream(change string) {
	s.Helper()
	s.sh("cd w; git pull -q --ff-only origin main; " + change + "; git add -A; git commit -qm change; git push -q origin main")
}

// mount mounts the URL on name, with a clone of its own, and returns that clone.
func (s *site) mount(name string, flags ...string) string {
	s.Helper()
	testenv.MountAt(s.T, s.url, filepath.Join(s.dir, name), append(flags, "--state-dir", filepath.Join(s.dir, name+".state"))...)
	return s.status(name).Repository
}

type status struct {
	Repository, Log string
	Remote          struct {
		URL, Error string
		Branches   []struct {
			Branch, Error string
			Unpushed      int
			Conflicts     []string
		}
	}
}

func (s *site) status(name string) (got status) {
	s.Helper()
	if err := json.Unmarshal([]byte(testenv.Vost(s.T, s.dir, "status", name, "--format", "json")), &got); err != nil {
		s.Fatal(err)
	}
	return got
}

// blobs counts the blobs that a repository has.
func (s *site) blobs(repository string) int {
	s.Helper()
	return strings.Count(testenv.Git(s.T, repository, "cat-file", "--batch-all-objects", "--batch-check"), " blob ")
}

// trips returns how many connections the script makes.
func (s *site) trips(script string) int {
	s.Helper()
	before := s.server.Connections()
	s.sh(script)
	return s.server.Connections() - before
}

func (s *site) awaitFile(path, want string) {
	s.Helper()
	testenv.Eventually(s.T, path+" holds "+want, func() bool {
		data, _ := os.ReadFile(filepath.Join(s.dir, path))
		return string(data) == want
	})
}
