//go:build linux

package fire_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func needRoot(t *testing.T) {
	t.Helper()
	if testenv.NeedFUSE(t); os.Geteuid() != 0 {
		testenv.Lacks(t, "it takes root to mount a tmpfs and to change users")
	}
}

// onSmallDisk moves r.git to a tmpfs of 8 MiB.
func onSmallDisk(t *testing.T, script string) site.Site {
	t.Helper()
	needRoot(t)
	s := site.New(t, script)
	s.Sh("mv r.git first.git; mkdir r.git")
	check(t, syscall.Mount("tmpfs", s.Path("r.git"), "tmpfs", 0, "size=8m"))
	t.Cleanup(func() { check(t, syscall.Unmount(s.Path("r.git"), syscall.MNT_DETACH)) })
	s.Sh("cp -a first.git/. r.git")
	return s
}

// awaitTrouble waits until `vost status` shows an error with text, or with "" until it shows none.
func awaitTrouble(s site.Site, text string) {
	s.Helper()
	testenv.Eventually(s, "the status has the error '"+text+"'", func() bool {
		statuses, err := mounted(s, s.Path("mnt")).Status("")
		return err == nil && strings.Contains(statuses[0].Error, text) && (text == "") == (statuses[0].Error == "")
	})
}

const (
	noSpace  = "no space left on device"
	fillDisk = "cat /dev/zero >r.git/filler 2>/dev/null || true"
)

func TestDiskFilledByAnotherProgram(t *testing.T) {
	s := onSmallDisk(t, "echo old >f").Mount("--commit-after", "10ms")
	held := s.Hold(branchDir+"f", os.O_WRONLY|os.O_APPEND)
	_, err := held.WriteString("pending\n")
	check(t, err)
	s.Sh(fillDisk)
	written, err := held.Write(noise(1, 100_000))
	wantErrno(t, err, syscall.ENOSPC)
	s.Expect("tail -c +13 $M/f | wc -c; truncate -s 12 $M/f", fmt.Sprint(written))
	check(t, held.Close())
	s.Refuses("vost flush --all mnt", noSpace)
	awaitTrouble(s, noSpace)
	s.Expect("cat $M/f; g show main:f; rm r.git/filler", "old|pending|old")
	awaitTrouble(s, "")
	s.Expect("g show main:f", "old|pending")
	s.Fsck()
}

func TestDiskFilledThroughTheMountCanBeFreedThroughIt(t *testing.T) {
	for name, between := range map[string]func(site.Site){
		"at once":      func(site.Site) {},
		"after a kill": func(s site.Site) { kill(s); s.Mount() },
		"after an unmount": func(s site.Site) {
			s.Refuses("vost unmount mnt", noSpace, "the changes are kept")
			s.Mount()
		},
		"after many failed commits": func(s site.Site) {
			for range 100 {
				_, _ = mounted(s, s.Path("mnt")).Flush("", flushAll) // the next one is checked
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := onSmallDisk(t, "").Mount("--manual")
			s.Refuses("for i in {1..40}; do echo $i >$M/f$i; done; cat /dev/urandom >$M/hog", "No space left")
			s.Sh(fillDisk)
			between(s)
			s.Refuses("vost flush --all mnt", noSpace)
			s.Expect("rm $M/hog; soon 'vost flush mnt >/dev/null'; g ls-tree main | wc -l; g show main:f40", "40|40")
			awaitTrouble(s, "")
			s.Fsck()
		})
	}
}

func TestLocalFileCanBeRemovedFromADiskThatFilledWhileUnmounted(t *testing.T) {
	s := onSmallDisk(t, "").Mount()
	s.Sh("head -c 3000000 /dev/urandom >$M/hog~; vost unmount mnt; " + fillDisk)
	s.Mount().Expect("rm $M/hog~; soon 'echo new >$M/f'; vost unmount mnt >/dev/null; g show main:f", "new")
	s.Mount().Expect("ls $M", "f")
}

func TestReadOnlyRepository(t *testing.T) {
	s := onSmallDisk(t, "echo old >f").Mount("--manual")
	s.Sh("echo pending >>$M/f")
	kill(s)
	s.Sh("mount -o remount,ro r.git")
	s.Mount().Expect("cat $M/f", "old|pending")
	wantErrno(t, os.WriteFile(s.Path(branchDir+"g"), nil, 0o644), syscall.EROFS)
	s.Refuses("vost flush mnt", "read-only file system")
	awaitTrouble(s, "read-only file system")
	s.Sh("mount -o remount,rw r.git; soon 'g show main:f | grep pending'; echo new >$M/g")
	awaitTrouble(s, "")
	// With nothing pending, reading and unmounting need no write.
	s.Sh("vost unmount mnt; mount -o remount,ro r.git")
	s.Mount().Expect("cat $M/g; vost unmount mnt", "new")
}

func TestHeldLock(t *testing.T) {
	s := site.New(t, "").Mount("--commit-after", "10ms")
	s.Sh("touch r.git/refs/heads/main.lock; echo one >$M/f")
	awaitTrouble(s, "main.lock is held")
	s.Expect("echo two >>$M/f; cat $M/f; rm r.git/refs/heads/main.lock; soon 'g show main:f | grep -q two'", "one|two")
	awaitTrouble(s, "")
	s.Expect("g show main:f; g log --format=%T main | uniq -d", "one|two")
}

func TestTruncatedPack(t *testing.T) {
	const pack = "P=$(echo $S/r.git/objects/pack/*.pack); "
	const cut, repair = pack + "cp $P whole; chmod u+w $P; truncate -s %s $P", pack + "cat whole >$P"
	const files = "head -c 300000 /dev/urandom >large; echo old >renamed; echo old >removed"
	t.Run("under a mount", func(t *testing.T) {
		s := site.New(t, files)
		s.Sh("g gc -q")
		s.Mount("--commit-after", "10ms").Sh("ls -l $M; " + strings.Replace(cut, "%s", "100000", 1))
		_, err := os.ReadFile(s.Path(branchDir + "large"))
		wantErrno(t, err, syscall.EIO)
		awaitTrouble(s, ".pack")
		s.Sh("echo more | tee -a w/large >>$M/large")
		s.Refuses("vost flush --all mnt", "large")
		s.Sh(repair + "; soon 'g show main:large | cmp -s - w/large'; cmp $M/large w/large")
		awaitTrouble(s, "")
	})
	t.Run("during recovery", func(t *testing.T) {
		s := site.New(t, files)
		s.Sh("g gc -q")
		s.Mount("--manual").Sh("cd $M; mv renamed moved; rm removed; echo more >>large; echo new >new")
		kill(s)
		s.Sh(strings.Replace(cut, "%s", "20", 1))
		s.Mount().Expect("cat $M/new", "new")
		awaitTrouble(s, "main")
		s.Expect(repair+"; soon 'g show main:new'; g ls-tree --name-only main; g cat-file -s main:large", "new|large|moved|new|300005")
		awaitTrouble(s, "")
	})
}
