//go:build linux

package fire_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	iofs "io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/mount"
)

// side is one of the two directories that get the same operations.
type side struct {
	root    string
	handles []*os.File
}

func (s *side) at(path string) string { return filepath.Join(s.root, path) }

// twins are a branch of a manual mount, and a plain work tree.
type twins struct {
	test        *testing.T
	dir         string
	mount, disk side
}

func TestMountAndPlainDirectoryAgree(t *testing.T) {
	t.Parallel()
	testenv.NeedFUSE(t)
	testenv.TuneRapid(t, 10, 100)
	vost := testenv.Binary(t, "vost")
	rapid.Check(t, func(rt *rapid.T) {
		dir := t.TempDir()
		w := &twins{t, dir, side{root: filepath.Join(dir, "mnt")}, side{root: filepath.Join(dir, "w")}}
		testenv.Sh(t, dir, `git init -q w; cd w; mkdir -p d/d; seq 400000 >a; echo b >d/b; echo kept >d/d/x.o; ln -s a b
			printf '%s\n' '.*.sw?' '*~' '!.*.sw?/' '!*~/' >.git/info/exclude; git add -A; git commit -qm first; git clone -q --bare . ../r.git`)
		w.start()
		defer func() {
			w.closeAll(rt)
			testenv.Try(t, "/", "", vost, "unmount", "--lazy", w.mount.root)
		}()
		rt.Repeat(w.actions())
		w.remount(rt)
		testenv.Fsck(t, filepath.Join(dir, "r.git"))
	})
}

func (w *twins) start() {
	testenv.Vost(w.test, w.dir, "mount", "-r", "r.git", "-b", "main", "--manual", "mnt")
}

// both does the same to each side, and expects the same answer and the same errno.
func (w *twins) both(t *rapid.T, op func(*side) (string, error)) {
	outcome := func(s *side) string {
		answer, err := op(s)
		errno, ok := errors.AsType[syscall.Errno](err)
		if !ok {
			check(t, err)
		}
		return fmt.Sprintf("%q, %v", answer, errno)
	}
	if got, want := outcome(&w.mount), outcome(&w.disk); got != want {
		t.Fatalf("the mount gives %s; the disk gives %s", got, want)
	}
}

func (w *twins) do(t *rapid.T, op func(*side) error) {
	w.both(t, func(s *side) (string, error) { return "", op(s) })
}

func noise(seed uint64, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16), byte(seed >> 24)}).Read(data) // it never fails
	return data
}

func digest(data []byte) string {
	return fmt.Sprintf("%d bytes %08x", len(data), crc32.ChecksumIEEE(data))
}

func (w *twins) closeAll(t *rapid.T) {
	for _, s := range []*side{&w.mount, &w.disk} {
		for _, file := range s.handles {
			check(t, file.Close())
		}
		s.handles = nil
	}
}

// facts describes everything below root. With identity set that includes what only has to stay
// the same on one side: inode numbers and times.
func facts(t failer, root string, identity bool) map[string]string {
	t.Helper()
	found, err := tryFacts(root, identity)
	check(t, err)
	return found
}

func tryFacts(root string, identity bool) (map[string]string, error) {
	found := map[string]string{}
	return found, filepath.WalkDir(root, func(path string, e iofs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		if e.Name() == ".git" {
			return filepath.SkipDir
		}
		var stat unix.Stat_t
		if err := unix.Lstat(path, &stat); err != nil {
			return err
		}
		fact, value := fmt.Sprintf("mode %o", stat.Mode), make([]byte, 64)
		if size, err := unix.Lgetxattr(path, "user.note", value); err == nil {
			fact += fmt.Sprintf(", note %q", value[:size])
		}
		if e.Type().IsRegular() {
			value, err = os.ReadFile(path)
			fact += fmt.Sprintf(", %d links, size %d, %s", stat.Nlink, stat.Size, digest(value))
		} else if e.Type() == iofs.ModeSymlink {
			var target string
			target, err = os.Readlink(path)
			fact += " to " + target
		}
		if identity {
			fact += fmt.Sprintf(", inode %d, times %v %v", stat.Ino, stat.Mtim, stat.Ctim)
		} else if stat.Mtim.Sec < 1000 {
			fact += fmt.Sprintf(", mtime %v", stat.Mtim)
		}
		found[strings.TrimPrefix(path, root)] = fact
		return err
	})
}

func same(t failer, what string, want, got map[string]string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// sameCommit compares the branch with `git add -A`.
func (w *twins) sameCommit(t *rapid.T) {
	listings := strings.Split(testenv.Sh(w.test, w.disk.root, `git add -A; git ls-tree -r $(git write-tree); echo =; git -C ../r.git ls-tree -r main; echo`), "=\n")
	if listings[0] != listings[1] {
		t.Fatalf("git add -A:\n%s\nthe commit:\n%s", listings[0], listings[1])
	}
}

func (w *twins) flush(t *rapid.T) {
	_, err := mounted(t, w.mount.root).Flush("", flushAll)
	check(t, err)
	w.sameCommit(t)
}

// remount also empties the kernel's caches, which could otherwise hide what the daemon has.
func (w *twins) remount(t *rapid.T) {
	w.closeAll(t)
	same(t, "before the remount", facts(t, w.disk.root, false), facts(t, w.mount.root, false))
	before := facts(t, w.mount.root, true)
	_, err := mount.Unmount(w.mount.root, false)
	check(t, err)
	w.start()
	w.sameCommit(t)
	same(t, "after the remount", withoutInodes(before), withoutInodes(facts(t, w.mount.root, true)))
}

func withoutInodes(found map[string]string) map[string]string {
	for path, fact := range found {
		before, rest, _ := strings.Cut(fact, ", inode ")
		_, after, _ := strings.Cut(rest, ",")
		found[path] = before + after
	}
	return found
}
