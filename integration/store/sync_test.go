package store_test

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
)

// inShell returns a function that runs bash in a new directory, with $VOST_REPO at r.git there.
func inShell(t *testing.T) (dir string, sh func(script string) string) {
	testenv.Binary(t, "vost")
	dir = t.TempDir()
	return dir, func(script string) string {
		t.Helper()
		return testenv.Sh(t, dir, "export VOST_REPO=$PWD/r.git\n"+script)
	}
}

func expectText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestSyncNeverMissesABackdatedEdit(t *testing.T) {
	t.Parallel()
	_, sh := inShell(t)
	const backdate = `edit() { echo $2 > $1; touch -d 2001-01-01 $1; }` + "\n"
	sh(backdate + `mkdir in; edit in/f one; vost sync in; vost sync : out; edit out/f one; sleep 0.1; vost sync in; vost sync : out`)
	expectText(t, sh(`ls r.git/vost/stat | wc -l`), "2")
	expectText(t, sh(backdate+`edit in/f two; vost sync in; vost cat f`), "two")
	expectText(t, sh(backdate+`edit out/f six; vost sync ~1: out; cat out/f`), "one")
	// What the record proves is the file's id, not that the branch has it.
	expectText(t, sh(`sleep 0.1; vost sync in; echo ten | vost write f; vost sync in; vost cat f`), "two")
	expectText(t, sh(`truncate -s -9 r.git/vost/stat/*; vost sync -n in; vost sync -n ~2: out`), "~ out/f")
}

func TestUnreadableFilesAreReportedAndSpared(t *testing.T) {
	t.Parallel()
	_, sh := inShell(t)
	sh(`mkdir -p in/dir; echo 1 | tee in/dir/f in/secret in/gone; vost sync in; rm in/gone; echo 2 | tee in/secret in/new; chmod 0 in/dir in/secret`)
	t.Cleanup(func() { sh("chmod 700 in/dir") })
	vost := "vost"
	if os.Getuid() == 0 {
		testenv.Need(t, "setpriv")
		vost = "setpriv --bounding-set=-dac_override,-dac_read_search vost"
	}
	expectText(t, sh(vost+` sync in 2>&1 || vost ls -R`), "Error: Cannot read in/dir: Permission denied\ndir/f\ngone\nsecret")
	expectText(t, sh(vost+` sync in --ignore-errors 2>&1 || vost ls -R; vost cat secret`),
		"ERROR: in/dir: Permission denied\nERROR: in/secret: Permission denied\ndir/f\nnew\nsecret\n1")
}

func startVost(t *testing.T, dir string, args ...string) (*exec.Cmd, *bufio.Reader) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, testenv.Binary(t, "vost"), append([]string{"-r", "r.git"}, args...)...)
	out, err := cmd.StdoutPipe()
	mustDo(t, err)
	cmd.Dir, cmd.Stderr = dir, cmd.Stdout
	mustDo(t, cmd.Start())
	return cmd, bufio.NewReader(out)
}

func TestWatchFollowsChangesUntilInterrupted(t *testing.T) {
	t.Parallel()
	dir, sh := inShell(t)
	sh(`mkdir in; echo 1 > in/a`)
	cmd, out := startVost(t, dir, "sync", "in", ":notes", "--watch", "--debounce", "100", "--gitignore", "--tag", "first")
	// A change can span two rounds, so lines are passed over until the wanted one comes.
	await := func(pattern string) {
		t.Helper()
		for seen := ""; ; {
			line, err := out.ReadString('\n')
			if seen += line; err != nil {
				t.Fatalf("no %q in:\n%s", pattern, seen)
			}
			if regexp.MustCompile("^" + pattern + "\n$").MatchString(line) {
				return
			}
		}
	}
	const round = `\[\d\d:\d\d:\d\d\] Sync: `
	const commit = ` \(commit [0-9a-f]{7}\)`
	await(`Watching in -> :notes \(debounce 100ms\)`)
	await(round + `\+1` + commit)
	sh(`mkdir -p new/deep; touch new/deep/b new/c; mv new in/`)
	await(round + `\+2` + commit)
	sh(`echo outside | vost write other; mv in/new in/renamed`)
	await(round + `\+2 -2` + commit)
	sh(`echo 2 > in/renamed/deep/b`)
	await(round + `~1` + commit)
	sh(`echo '*.log' > in/.gitignore; touch in/x.log`)
	await(round + `no changes`)
	sh(`mv in away`)
	await(`ERROR: Sync failed: Not a directory: in`)
	sh(`rm away/a; mv away in`)
	await(round + `-1` + commit)
	sh(`rm in/renamed/c`)
	await(round + `-1` + commit)

	mustDo(t, cmd.Process.Signal(os.Interrupt))
	rest, err := io.ReadAll(out)
	mustDo(t, err)
	if mustDo(t, cmd.Wait()); !strings.HasSuffix(string(rest), "\nStopped watching.\n") {
		t.Errorf("it ended with %q", rest)
	}
	expectText(t, sh(`vost ls -R; vost ls -R first:`), "notes/renamed/deep/b\nother\nnotes/a")
	testenv.Fsck(t, dir+"/r.git")
}

func TestInterruptedCopyLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	dir, sh := inShell(t)
	before := sh(`truncate -s 200G huge; vost write f < /dev/null; vost hash; find r.git -type f`)
	cmd, _ := startVost(t, dir, "cp", "huge", ":")
	testenv.Eventually(t, "the copy to start", func() bool {
		started, _ := filepath.Glob(dir + "/r.git/objects/vost-tmp-*")
		return len(started) > 0
	})
	mustDo(t, cmd.Process.Signal(os.Interrupt))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 128+int(syscall.SIGINT) {
		t.Errorf("it ended with %v", err)
	}
	expectText(t, sh(`vost hash; find r.git -type f`), before)
}

func TestTerminalGetsProgressAndColour(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "script")
	_, sh := inShell(t)
	onTerminal := func(command string) string {
		return sh(`TERM=xterm NO_COLOR= script -qc '` + command + `' /dev/null < /dev/null || :`)
	}
	sh(`truncate -s 200G huge; vost write dir/f < /dev/null; vost write $'a\e[2J' < /dev/null`)
	expectText(t, onTerminal("vost ls"), `"a\x1b[2J"`+"\r\n\x1b[34mdir\x1b[m\r")
	expectText(t, onTerminal("NO_COLOR=1 vost ls ~1:"), "dir\r")
	if got := onTerminal("timeout --foreground -s INT 2 vost cp huge :"); !regexp.MustCompile(`^\rCopying  \[=* +\] +\d+%  [\d.]+ MiB(?s:.*)\r\x1b\[K$`).MatchString(got) {
		t.Errorf("no bar that is erased in %q", got)
	}
}

func TestLargeFilesSurviveBothWays(t *testing.T) {
	t.Parallel()
	dir, sh := inShell(t)
	sh(`mkdir in; seq 1500000 > in/a; vost write piped < in/a; echo more >> in/a; vost cp in/a :; vost cp : out
		cmp in/a out/a; seq 1500000 | cmp - out/piped; vost cat a | cmp - in/a; [ $(git hash-object in/a) = $(vost hash :a) ]`)
	testenv.Fsck(t, dir+"/r.git")
}
