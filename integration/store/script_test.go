// Package store_test runs the store commands of the built binary.
//
// A script in testdata runs with VOST_REPO=$WORK/r.git, which does not exist yet, a fixed identity
// and TZ=UTC; every commit is made at 2024-01-15T14:30:00Z unless the script sets the dates.
// Afterwards each repository below $WORK must pass `git fsck --strict`. Besides testscript's own
// commands there are:
//
//	vost ARG...             run vost, which must succeed
//	git ARG...              run git on $VOST_REPO, which must succeed
//	exits N PROGRAM ARG...  run a program, which must exit with N
//	fails MESSAGE ARG...    run vost, which must exit with 1, print "Error: MESSAGE" and move no ref
//	prints [LINE...]        stdout was exactly these lines
//	warns [LINE...]         stderr was exactly these lines
//	put ADDRESS TEXT ARG... store TEXT and a newline with `vost write ADDRESS ARG...`
//	capture NAME            set the variable NAME to stdout, less the final newline
package store_test

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestScripts(t *testing.T) {
	testenv.Need(t, "git")
	testenv.Binary(t, "vost")
	testscript.Run(t, testscript.Params{
		Dir:      "testdata",
		Setup:    setUpScript,
		Deadline: time.Now().Add(5 * time.Minute),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"vost": positive(0, func(ts *testscript.TestScript, args []string) { expectExit(ts, 0, "vost", args...) }),
			"git": positive(1, func(ts *testscript.TestScript, args []string) {
				expectExit(ts, 0, "git", append([]string{"-C", ts.Getenv("VOST_REPO")}, args...)...)
			}),
			"exits": positive(2, func(ts *testscript.TestScript, args []string) {
				code, err := strconv.Atoi(args[0])
				ts.Check(err)
				expectExit(ts, code, args[1], args[2:]...)
			}),
			"fails":  positive(1, scriptFails),
			"prints": positive(0, func(ts *testscript.TestScript, args []string) { expectLines(ts, "stdout", args) }),
			"warns":  positive(0, func(ts *testscript.TestScript, args []string) { expectLines(ts, "stderr", args) }),
			"put": positive(2, func(ts *testscript.TestScript, args []string) {
				expectExit(ts, 0, "sh", append([]string{"-c", `printf '%s\n' "$0" | vost write "$@"`, args[1], args[0]}, args[2:]...)...)
			}),
			"capture": positive(1, func(ts *testscript.TestScript, args []string) {
				ts.Setenv(args[0], strings.TrimSuffix(ts.ReadFile("stdout"), "\n"))
			}),
		},
	})
}

func setUpScript(env *testscript.Env) error {
	for _, variable := range os.Environ() {
		name, value, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "GIT_") || name == "LC_ALL" || name == "XDG_STATE_HOME" {
			env.Setenv(name, value)
		}
	}
	env.Setenv("VOST_REPO", filepath.Join(env.WorkDir, "r.git"))
	env.Setenv("TZ", "UTC")
	env.Setenv("GIT_AUTHOR_DATE", "2024-01-15T14:30:00Z")
	env.Setenv("GIT_COMMITTER_DATE", "2024-01-15T14:30:00Z")
	t := env.T().(testing.TB)
	env.Defer(func() {
		for _, dir := range repositoriesBelow(env.WorkDir) {
			testenv.Fsck(t, dir)
		}
	})
	return nil
}

func repositoriesBelow(root string) (dirs []string) {
	// A directory that a script made unreadable holds no repository to check.
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, _ error) error {
		if entry == nil || !entry.IsDir() {
			return nil
		}
		for _, name := range []string{"HEAD", "objects", "refs"} {
			if found, _ := os.Lstat(filepath.Join(path, name)); found == nil {
				return nil
			}
		}
		dirs = append(dirs, path)
		return fs.SkipDir
	})
	return dirs
}

// positive adapts a command that needs some arguments and cannot be negated.
func positive(needs int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < needs {
			ts.Fatalf("this command takes at least %d arguments and no '!': use exits or fails", needs)
		}
		run(ts, args)
	}
}

func expectExit(ts *testscript.TestScript, want int, program string, args ...string) {
	code := 0
	err := ts.Exec(program, args...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if code != want {
		ts.Fatalf("exit code %d, want %d", code, want)
	}
}

func expectLines(ts *testscript.TestScript, stream string, lines []string) {
	want := ""
	for _, line := range lines {
		want += line + "\n"
	}
	if got := ts.ReadFile(stream); got != want {
		ts.Fatalf("%s is\n%q, want\n%q", stream, got, want)
	}
}

func scriptFails(ts *testscript.TestScript, args []string) {
	refs := func() string {
		// With no repository, git's complaint is what must stay the same.
		out, _ := exec.Command("git", "-C", ts.MkAbs(ts.Getenv("VOST_REPO")), "for-each-ref").CombinedOutput()
		return string(out)
	}
	before := refs()
	expectExit(ts, 1, "vost", args[1:]...)
	if got, _, _ := strings.Cut(ts.ReadFile("stderr"), "\n"); got != "Error: "+args[0] {
		ts.Fatalf("stderr starts with\n%q, want\n%q", got, "Error: "+args[0])
	}
	if after := refs(); after != before {
		ts.Fatalf("the refs changed from\n%sto\n%s", before, after)
	}
}
