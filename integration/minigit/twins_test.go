// Package minigit_test runs the built minigit beside git, and on mounts.
package minigit_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// twins are two work trees that get the same commands: one from git, the other from minigit.
type twins struct {
	t            *testing.T
	ours, theirs string
	clock        int // seconds since the first commit
	history      []string
}

func newTwins(t *testing.T, initFlags string) *twins {
	testenv.Binary(t, "minigit")
	w := &twins{t: t, ours: t.TempDir(), theirs: t.TempDir()}
	testenv.Sh(t, w.ours, "minigit init "+initFlags)
	testenv.Sh(t, w.theirs, "git init "+initFlags)
	return w
}

// In a command, g is the program under test, and git is always git.
const (
	preludeOurs   = `git() { command git --git-dir="$top/.minigit" --work-tree="$top" "$@"; }; g() { minigit "$@"; }; D=$top/.minigit`
	preludeTheirs = `g() { git "$@"; }; D=$top/.git`
)

func (w *twins) shell(dir, prelude, command string) testenv.Result {
	w.t.Helper()
	date := fmt.Sprintf("'%d +0530'", 1700000000+w.clock)
	return testenv.Try(w.t, dir, "", "bash", "-c",
		"top=$PWD; export GIT_EDITOR=true GIT_AUTHOR_DATE="+date+" GIT_COMMITTER_DATE="+date+"\n"+prelude+"\n"+command)
}

var (
	// Advice names the program, and commands that only git has.
	advice = regexp.MustCompile(`(?m)^  \((use|fix) .*\n| \((use|create/copy) .*`)
	// Git prints these on stderr.
	notices = regexp.MustCompile(`(?m)^(Switched to|Already on|Reset branch|Updated \d|HEAD is now|Previous HEAD|Note: switching|You are in 'det|Automatic merge went).*\n`)
)

// run runs command in both, which must exit alike and, if sameOutput, print alike.
func (w *twins) run(command string, sameOutput bool) {
	w.t.Helper()
	w.history = append(w.history, command)
	got, want := w.shell(w.ours, preludeOurs, command), w.shell(w.theirs, preludeTheirs, command)
	if got.Code != want.Code || strings.Contains(got.Stderr, "goroutine ") {
		w.fail("exit code %d, git's %d\nours: %s%s\ngit: %s%s", got.Code, want.Code, got.Stdout, got.Stderr, want.Stdout, want.Stderr)
	}
	plain := func(text string) string { return notices.ReplaceAllString(advice.ReplaceAllString(text, ""), "") }
	if sameOutput && plain(got.Stdout) != plain(want.Stdout) {
		w.fail("output (-git +ours):\n%s", cmp.Diff(strings.SplitAfter(plain(want.Stdout), "\n"), strings.SplitAfter(plain(got.Stdout), "\n")))
	}
}

func (w *twins) fail(format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("after\n\t%s\n%s", strings.Join(w.history, "\n\t"), fmt.Sprintf(format, args...))
}

// compare requires the same refs, index, status and files. It leaves the index as it is.
func (w *twins) compare() {
	w.t.Helper()
	const script = `export GIT_OPTIONAL_LOCKS=0; git show-ref --head; git ls-files --stage; g status --short; echo "$(<$D/HEAD)"
		if [ -e $D/MERGE_HEAD ]; then echo "$(<$D/MERGE_HEAD)"; fi`
	state := func(dir, prelude string) []string {
		result := w.shell(dir, prelude, script)
		return append(strings.Split(result.Stdout+result.Stderr, "\n"), listFiles(w.t, dir)...)
	}
	if d := cmp.Diff(state(w.theirs, preludeTheirs), state(w.ours, preludeOurs)); d != "" {
		w.fail("state (-git +ours):\n%s", d)
	}
}

// finish has git check minigit's repository, the cached trees in its index included.
func (w *twins) finish() {
	w.t.Helper()
	w.run("git status --porcelain; git write-tree", true)
	testenv.Fsck(w.t, filepath.Join(w.ours, ".minigit"))
}

func listFiles(t *testing.T, root string) (files []string) {
	t.Helper()
	err := filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		if e.Name() == ".git" || e.Name() == ".minigit" {
			return fs.SkipDir
		}
		info, err := e.Info()
		if err != nil {
			return err
		}
		var content []byte
		if target, linkErr := os.Readlink(path); linkErr == nil {
			content = []byte(target)
		} else if info.Mode().IsRegular() {
			content, err = os.ReadFile(path)
		}
		files = append(files, fmt.Sprintf("%s %s %s", path[len(root):], info.Mode(), content))
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// TestScenarios runs each file of testdata through both programs, a line at a
// time. Exit code and output must agree, but not the output of a line that starts
// with "~". A blank line compares the repositories, and advances the clock.
func TestScenarios(t *testing.T) {
	files, err := filepath.Glob("testdata/*.sh")
	if err != nil || len(files) == 0 {
		t.Fatal("no scenarios", err)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			w := newTwins(t, "")
			for line := range strings.SplitSeq(string(text), "\n") {
				if command, quiet := strings.CutPrefix(line, "~"); line == "" {
					w.compare()
					w.clock, w.history = w.clock+1, nil
				} else if line[0] != '#' {
					w.run(command, !quiet)
				}
			}
			w.finish()
		})
	}
}
