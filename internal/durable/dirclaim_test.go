//go:build linux

package durable

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
)

// holdVariable names a directory that the test binary claims, and makes claimed files in, in place of testing.
const holdVariable = "VOST_TEST_HOLD"

func TestMain(m *testing.M) {
	dir := os.Getenv(holdVariable)
	if dir == "" {
		testenv.Main(m)
	}
	claim, err := ClaimDir(dir)
	file, fileErr := CreateClaimed(dir, "tmp-", 0o600)
	sub, subErr := MkdirClaimed(dir, "tmp-")
	if err := errors.Join(err, fileErr, subErr); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println(os.Getpid())
	time.Sleep(time.Minute)
	fmt.Println(claim.Release(), file.Close(), sub.Close())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// hold starts a holder of dir, below the given command if any, and returns what kills it.
func hold(t *testing.T, dir string, command ...string) (kill func()) {
	t.Helper()
	command = append(command, os.Args[0])
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Env = append(os.Environ(), holdVariable+"="+dir)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	line, _ := bufio.NewReader(out).ReadString('\n')
	var pid int
	if _, err := fmt.Sscan(line, &pid); err != nil {
		t.Fatalf("the holder said %q", line)
	}
	return sync.OnceFunc(func() {
		check(t, syscall.Kill(pid, syscall.SIGKILL))
		_ = cmd.Wait() // it was killed
	})
}

func claimAndRelease(dir string) error {
	c, err := ClaimDir(dir)
	if err != nil {
		return err
	}
	return c.Release()
}

func swept(t *testing.T, dir string) (count int) {
	t.Helper()
	check(t, Sweep(dir, "tmp-", func(f *os.File) error { count++; return os.Remove(f.Name()) }))
	return count
}

func TestClaimsLastAsLongAsTheirHolder(t *testing.T) {
	direct := func(_ testing.TB, dir string) string { return dir }
	noFlock := []string{"strace", "-f", "-o", os.DevNull, "-e", "trace=flock", "-e", "inject=flock:error=ENOLCK"}
	for name, c := range map[string]struct {
		holder, other func(testing.TB, string) string
		command       []string
	}{
		"one disk":        {direct, direct, nil},
		"two hosts":       {testenv.Host, testenv.Host, nil},
		"client, server":  {testenv.Host, direct, nil},
		"server, client":  {direct, testenv.Host, nil},
		"flock is broken": {direct, direct, noFlock},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Need(t, c.command[:min(len(c.command), 1)]...)
			dir := t.TempDir()
			other, kill := c.other(t, dir), hold(t, c.holder(t, dir), c.command...)
			defer kill()
			if err := claimAndRelease(other); !errors.Is(err, ErrClaimed) || swept(t, other) != 0 {
				t.Fatalf("a living holder was robbed: %v", err)
			}
			kill()
			check(t, claimAndRelease(other))
			if count := swept(t, other); count != 2 {
				t.Errorf("swept %d", count)
			}
			// bindfs keeps a removed file under a hidden name until it is told of the last close.
			testenv.Eventually(t, "nothing is left", func() bool { return testenv.Run(t, dir, "ls", "-A") == "" })
		})
	}
}

func TestClaimDirAndClaimExcludeEachOther(t *testing.T) {
	dir := t.TempDir()
	c, err := ClaimDir(dir)
	check(t, err)
	f, err := os.Open(dir)
	check(t, err)
	defer f.Close()
	if err := Claim(f); !errors.Is(err, ErrClaimed) {
		t.Errorf("Claim: %v", err)
	}
	check(t, c.Release())
	check(t, Claim(f))
	if err := claimAndRelease(dir); !errors.Is(err, ErrClaimed) {
		t.Errorf("ClaimDir: %v", err)
	}
}

func TestOnlyOneHostWins(t *testing.T) {
	dir := t.TempDir()
	hosts := []string{testenv.Host(t, dir), testenv.Host(t, dir), testenv.Host(t, dir)}
	for round := range 40 {
		if round%2 == 0 {
			check(t, os.WriteFile(filepath.Join(dir, holderFile), []byte(`{"host":"torn`), 0o644))
		}
		var group sync.WaitGroup
		var winners atomic.Int32
		var winner atomic.Pointer[DirClaim]
		for _, host := range hosts {
			group.Go(func() {
				if c, err := ClaimDir(host); err == nil {
					winners.Add(1)
					winner.Store(c)
				} else if !errors.Is(err, ErrClaimed) {
					t.Error(err)
				}
			})
		}
		if group.Wait(); winners.Load() != 1 {
			t.Fatalf("round %d had %d winners", round, winners.Load())
		}
		check(t, winner.Load().Release())
	}
}

func TestARecordBlocksUnlessItsHolderIsProvablyGone(t *testing.T) {
	dir := t.TempDir()
	share := testenv.Host(t, dir)
	otherMachine := func(c *claimant) { c.machine++; c.boot++ }
	for name, c := range map[string]struct {
		from, at  string
		change    func(*claimant)
		copied    bool
		elsewhere bool
	}{
		"another client":                 {share, share, otherMachine, false, true},
		"a client, seen by the server":   {share, dir, otherMachine, false, true},
		"the server, seen by a client":   {dir, share, otherMachine, false, true},
		"a container with its own mount": {share, share, func(c *claimant) { c.namespace++; c.device++ }, false, true},
		"a container on this mount":      {share, share, func(c *claimant) { c.namespace++ }, false, false},
		"before a reboot":                {share, share, func(c *claimant) { c.boot++; c.device++ }, false, false},
		"an earlier owner of the pid":    {share, share, func(c *claimant) { c.start--; c.device++ }, false, false},
		"another machine's disk":         {dir, dir, otherMachine, false, false},
		"copied from a share":            {share, dir, otherMachine, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			holder, err := claimantIn(c.from)
			check(t, err)
			if holder.machine == 0 && name == "before a reboot" {
				t.Skip("this machine has no /etc/machine-id")
			}
			c.change(&holder)
			record := holderRecord{Host: "far", Mark: holder.mark(), File: fileStamp{Changed: time.Now().Unix()}}
			if c.copied {
				record.File.Changed -= 3600
			}
			data, err := json.Marshal(record)
			check(t, err)
			check(t, os.WriteFile(filepath.Join(dir, holderFile), data, 0o644))
			err = claimAndRelease(c.at)
			if !c.elsewhere {
				check(t, err)
				return
			}
			e, ok := errors.AsType[*ElsewhereError](err)
			if !ok || !errors.Is(err, ErrClaimed) || e.Host != "far" {
				t.Fatalf("got %v", err)
			}
			temp := filepath.Join(dir, "tmp-x"+markSeparator+string(holder.mark()))
			check(t, os.WriteFile(temp, nil, 0o644))
			if swept(t, c.at) != 0 {
				t.Error("its file was swept")
			}
			check(t, errors.Join(os.Remove(temp), os.Remove(e.Record), claimAndRelease(c.at)))
		})
	}
}

func TestReleaseFollowsTheDirectory(t *testing.T) {
	for _, top := range []string{t.TempDir(), testenv.Host(t, t.TempDir())} {
		a, b := filepath.Join(top, "a"), filepath.Join(top, "b")
		if err := claimAndRelease(a); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("a missing directory: %v", err)
		}
		check(t, os.Mkdir(a, 0o700))
		c, err := ClaimDir(a)
		check(t, err)
		check(t, errors.Join(os.Rename(a, b), c.Release(), c.Release()))
		if left := testenv.Run(t, b, "ls", "-A"); left != "" {
			t.Errorf("left %s", left)
		}
		c, err = ClaimDir(b)
		check(t, err)
		check(t, errors.Join(os.RemoveAll(b), c.Release()))
	}
}

func TestALocalDiskIsClaimedWhenFullOrReadOnly(t *testing.T) {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=4k"); err != nil {
		testenv.Lacks(t, "cannot mount a tmpfs: "+err.Error())
	}
	t.Cleanup(func() { check(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
	check(t, os.WriteFile(filepath.Join(dir, "filler"), make([]byte, 4096), 0o644))
	for _, flags := range []uintptr{0, syscall.MS_RDONLY} {
		check(t, syscall.Mount("", dir, "", syscall.MS_REMOUNT|flags, ""))
		c, err := ClaimDir(dir)
		check(t, err)
		if err := claimAndRelease(dir); !errors.Is(err, ErrClaimed) {
			t.Errorf("a second claim: %v", err)
		}
		check(t, c.Release())
		if left := testenv.Run(t, dir, "ls", "-A"); left != "filler" {
			t.Errorf("left %s", left)
		}
	}
}
