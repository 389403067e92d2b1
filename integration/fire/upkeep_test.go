//go:build linux

package fire_test

import (
	"fmt"
	"os"
	"strconv"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func kibibytes(s site.Site, path string) int {
	s.Helper()
	// A file may go while du is at work.
	size, err := strconv.Atoi(s.Sh("(du -sk " + path + " || true) | cut -f1"))
	check(s, err)
	return size
}

func TestStateStaysSmallOverManyChanges(t *testing.T) {
	s := site.New(t, "echo '*.tmp' >.gitignore").Mount()
	// Some 100 MiB pass through, and each of the few files that stay keeps a piece of a spool in use.
	data := noise(1, 100_000)
	for i := range 1000 {
		name := fmt.Sprint(branchDir, i%4, ".tmp")
		if i%100 == 0 {
			name = fmt.Sprint(branchDir, "stays", i, ".tmp")
		}
		check(t, os.WriteFile(s.Path(name), data[:len(data)-i], 0o644))
	}
	long := s.Path(fmt.Sprintf("%s%0250d.tmp", branchDir, 0))
	for range 5000 {
		check(t, os.Mkdir(long, 0o755))
		check(t, os.Remove(long))
	}
	testenv.Eventually(t, "the state has shrunk", func() bool {
		return kibibytes(s, "r.git/vost/live/*/0/journal") < 1300 && kibibytes(s, "r.git/vost") < 68<<10
	})
	if s.Sh("vost unmount mnt"); kibibytes(s, "r.git/vost") > 6000 {
		t.Errorf("1.4 MB of local files take %d KiB", kibibytes(s, "r.git/vost"))
	}
	got, err := os.ReadFile(s.Mount().Path(branchDir + "stays300.tmp"))
	if check(t, err); digest(got) != digest(data[:len(data)-300]) {
		t.Errorf("a file that was moved between spools has %s", digest(got))
	}
}

func TestManySmallCommitsLeaveAPackedRepository(t *testing.T) {
	s := site.New(t, "")
	s.Dir = testenv.MemoryDir(t)
	s.Mount("--manual")
	m, commits := mounted(t, s.Path("mnt")), 2000
	if testing.Short() {
		commits = 400
	}
	for i := range commits {
		check(t, os.WriteFile(s.Path(fmt.Sprint(branchDir, "f", i%50)), fmt.Append(nil, "version ", i), 0o644))
		_, err := m.Flush("", flushAll)
		check(t, err)
	}
	s.Expect(`soon '[ $(g count-objects | cut -d" " -f1) -lt 900 ] && [ $(ls r.git/objects/pack/*.pack | wc -l) -le 10 ]'; vost unmount mnt >/dev/null; g rev-list --count main`,
		fmt.Sprint(commits+1))
	if size := kibibytes(s, "r.git/objects/pack"); size > commits*3/4 {
		t.Errorf("%d commits take %d KiB", commits, size)
	}
	s.Fsck()
}
