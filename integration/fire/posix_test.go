//go:build linux

package fire_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hanwen/go-fuse/v2/posixtest"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// busy makes commits happen all the time.
var busy = []string{"--commit-after", "2ms", "--commit-max", "20ms"}

// It is not parallel, since one of the suite's tests counts this process's descriptors.
func TestPosixSuite(t *testing.T) {
	repository := t.TempDir() + "/r.git"
	dir := testenv.Mount(t, repository, busy...) + "/refs/main/"
	for name, test := range posixtest.All {
		// The first expects a process to conflict with its own fcntl lock, which it does on no disk.
		// The second needs O_TMPFILE, for which a mount gives EOPNOTSUPP.
		if name == "FcntlFlockLocksFile" || name == "Tmpfile" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			check(t, os.Mkdir(dir+name, 0o755))
			test(t, dir+name)
		})
	}
	testenv.Vost(t, dir, "flush")
	testenv.Fsck(t, repository)
}

func TestSharedMappingsReachTheCommit(t *testing.T) {
	// Once it is synced, the mapping holds the file back only for as long as --commit-max.
	s := site.New(t, "head -c 3000000 /dev/zero >m").Mount(append(slices.Clone(busy), "--commit-max", "1h")...)
	file, want := s.Hold(branchDir+"m", os.O_RDWR), make([]byte, 3_000_000)
	mapped, err := unix.Mmap(int(file.Fd()), 0, len(want), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	check(t, errors.Join(err, file.Close()))
	for round := range 3 {
		for at := round; at < len(want); at += 4001 {
			mapped[at], want[at] = byte(at), byte(at)
		}
		if round == 0 {
			check(t, unix.Msync(mapped, unix.MS_SYNC))
			s.Expect("vost flush mnt; g rev-list --count main", "1") // the mapping holds the file back
		}
		s.Sh("vost flush --all mnt")
	}
	check(t, unix.Munmap(mapped))
	if got := s.Sh("vost unmount mnt >/dev/null; g show main:m; echo"); got != string(want) {
		t.Fatalf("the commit has %s, want %s", digest([]byte(got)), digest(want))
	}
}

func TestLocksHoldAcrossCommits(t *testing.T) {
	s := site.New(t, "").Mount()
	first, second := s.Hold(branchDir+"f", os.O_RDWR|os.O_CREATE), s.Hold(branchDir+"f", os.O_RDWR)
	lock := func(file *os.File, start int64) error {
		return unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Start: start, Len: 10})
	}
	check(t, errors.Join(unix.Flock(int(first.Fd()), unix.LOCK_EX), lock(first, 0)))
	s.Sh("echo x >>$M/f; vost flush --all mnt; mv $M/f $M/g; vost flush --all mnt; ! flock -n $M/g true || false")
	wantErrno(t, lock(second, 5), unix.EAGAIN)
	check(t, errors.Join(lock(second, 10), first.Close()))
	testenv.Eventually(t, "the locks are free", func() bool {
		return lock(second, 0) == nil && unix.Flock(int(second.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil
	})
}

func TestOpenFilesOutliveTheirNames(t *testing.T) {
	s := site.New(t, "for f in unlinked replaced pushed; do echo old $f >$f; done").Mount("--manual")
	s.Sh("echo old pending >$M/pending; seq 500000 >$M/large")
	want := map[*os.File]string{s.Hold(branchDir+"pushed", os.O_RDONLY): "old pushed\n"}
	var writers []*os.File
	for _, name := range []string{"unlinked", "replaced", "pending", "large"} {
		writers = append(writers, s.Hold(branchDir+name, os.O_RDWR|os.O_APPEND))
		want[writers[len(writers)-1]] = s.Sh("cat $M/"+name) + "\nmore"
	}
	s.Sh(`echo new >w/pushed; push; cd $M; rm unlinked pending large; echo new >t; mv t replaced; vost flush`)
	for _, file := range writers {
		_, err := file.WriteString("more")
		check(t, errors.Join(err, file.Chmod(0o600), file.Sync()))
	}
	s.Expect("vost flush --all mnt >/dev/null; g ls-tree --name-only main; cat $M/*", "pushed|replaced|new|new")
	for file, text := range want {
		check(t, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
		got, err := io.ReadAll(io.NewSectionReader(file, 0, 1<<30))
		if check(t, err); string(got) != text {
			t.Errorf("%s has %s, want %s", file.Name(), digest(got), digest([]byte(text)))
		}
	}
}

func TestSeekdirWhileEntriesComeAndGo(t *testing.T) {
	s := site.New(t, "mkdir d; cd d; touch stay{1..400} go{1..400}").Mount(busy...)
	fd := int(s.Hold(branchDir+"d", os.O_RDONLY).Fd())
	next := func() []string {
		buffer := make([]byte, 1024)
		n, err := unix.Getdents(fd, buffer)
		check(t, err)
		_, _, names := unix.ParseDirent(buffer[:n], -1, nil)
		return names
	}
	stays := func(names []string) []string {
		return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, "stay") })
	}
	var seen []string
	marks := map[int64]int{}
	for i, names := 1, next(); len(names) > 0; i, names = i+1, next() {
		seen = append(seen, stays(names)...)
		mark, err := unix.Seek(fd, 0, io.SeekCurrent)
		marks[mark] = len(seen)
		for j := range 10 {
			err = errors.Join(err, os.Remove(s.Path(fmt.Sprint(branchDir, "d/go", i*10+j))), os.Mkdir(s.Path(fmt.Sprint(branchDir, "d/new", i*10+j)), 0o755))
		}
		check(t, err)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(seen))); len(seen) != 400 || len(distinct) != 400 {
		t.Fatalf("saw %d names, %d distinct; want 400", len(seen), len(distinct))
	}
	for mark, count := range marks {
		_, err := unix.Seek(fd, mark, io.SeekStart)
		check(t, err)
		var rest []string
		for names := next(); len(names) > 0; names = next() {
			rest = append(rest, stays(names)...)
		}
		if !slices.Equal(rest, seen[count:]) {
			t.Fatalf("after seeking back to entry %d came %q", count, rest)
		}
	}
}

func TestLongAndOddNames(t *testing.T) {
	s := site.New(t, "").Mount("--manual")
	names := []string{strings.Repeat("n", 255), strings.Repeat("é", 127), "\xff\xfe", "a\nb", " ", "-", `a\b`}
	for _, name := range names {
		check(t, os.WriteFile(s.Path(branchDir+name), []byte(name), 0o644))
	}
	wantErrno(t, os.WriteFile(s.Path(branchDir+names[0]+"n"), nil, 0o644), syscall.ENAMETOOLONG)
	wantErrno(t, os.Rename(s.Path(branchDir+"-"), s.Path(branchDir+names[0]+"n")), syscall.ENAMETOOLONG)
	// A conflict copy has to fit too.
	s.Sh("echo theirs >w/" + names[0] + "; push; vost unmount mnt; git -C w pull -q")
	for _, name := range names[1:] {
		if got, err := os.ReadFile(s.Path("w/" + name)); err != nil || string(got) != name {
			t.Errorf("%q holds %q, %v", name, got, err)
		}
	}
	s.Expect("cat w/n* | tr -d n", "theirs")
	s.Fsck()
}

func TestWhatGitRejectsStaysLocal(t *testing.T) {
	s := site.New(t, "").Mount()
	s.Sh(`cd $M; mkdir .GIT git~1 empty; echo 1 >.GIT/config; echo 2 >git~1/f; mkfifo pipe; ln -s x .gitmodules; echo 3 >kept; cd; vost unmount $S/mnt`)
	s.Mount().Expect("g ls-tree -r --name-only main; cd $M; cat .GIT/config git~1/f; test -p pipe -a -d empty -a -L .gitmodules", "kept|1|2")
	s.Fsck()
}

func TestFallocate(t *testing.T) {
	s := site.New(t, "seq 100000 >f").Mount(busy...)
	s.Sh(`for f in w/f $M/f; do
		fallocate -l 2000000 $f; fallocate -n -l 9000000 $f; fallocate -p -o 100 -l 70000 $f; echo end >>$f
	done; cmp w/f $M/f; vost unmount mnt; g show main:f | cmp - w/f`)
}

// The file is ignored unless VOST_ROUNDS is set, since committing it hashes and deflates 5 GiB.
func TestSparseFileOverFourGiB(t *testing.T) {
	ignore := map[bool]string{true: "echo big >.gitignore"}[os.Getenv("VOST_ROUNDS") == ""]
	s := site.New(t, ignore).Mount("--manual")
	file, offsets := s.Hold(branchDir+"big", os.O_RDWR|os.O_CREATE), []int64{0, 1<<31 - 5, 1<<32 - 5, 5 << 30}
	for _, at := range offsets {
		_, err := file.WriteAt(noise(uint64(at), 600_000), at)
		check(t, err)
	}
	check(t, file.Close())
	s.Sh("test $(du -k $M/big | cut -f1) -lt 5000; test $(du -sk r.git | cut -f1) -lt 9000; vost unmount mnt")
	file = s.Mount().Hold(branchDir+"big", os.O_RDONLY)
	for _, at := range offsets {
		got, want := make([]byte, 700_000), append(noise(uint64(at), 600_000), make([]byte, 100_000)...)
		if n, _ := file.ReadAt(got, at); !bytes.Equal(got, want) || (n == 600_000) != (at == 5<<30) {
			t.Errorf("wrong %d bytes at %d", n, at)
		}
	}
	if ignore == "" {
		s.Expect("g cat-file -s main:big", fmt.Sprint(5<<30+600_000))
	}
}
