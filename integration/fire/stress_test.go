//go:build linux

package fire_test

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// holdings are what a daemon could leak.
type holdings struct{ goroutines, descriptors, inodes, dataFiles int }

func holdingsOf(s site.Site) holdings {
	about := describe(s, s.Path("mnt"))
	h := holdings{goroutines: about.Goroutines, inodes: about.Inodes}
	open, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", about.PID))
	check(s, err)
	for _, link := range open {
		if target, _ := os.Readlink(link); filepath.Ext(target) != ".pack" { // a pack stays open until it is deleted
			h.descriptors++
		}
	}
	data, err := filepath.Glob(s.Path("r.git/vost/live/*/*/data-*"))
	check(s, err)
	h.dataFiles = len(data)
	return h
}

// jostle makes one random call on a few names that all the workers share.
func jostle(s site.Site, random *rand.Rand) error {
	pick := func() string {
		return s.Path(branchDir + []string{"", "d/", "e/", "d/e/"}[random.IntN(4)] + []string{"a", "b", "d", "e", "a~"}[random.IntN(5)])
	}
	switch path := pick(); random.IntN(12) {
	case 0:
		return os.Mkdir(path, 0o755)
	case 1:
		return os.Remove(path)
	case 2:
		return unix.Renameat2(unix.AT_FDCWD, path, unix.AT_FDCWD, pick(), uint(random.IntN(3)))
	case 3:
		return os.Link(path, pick())
	case 4:
		_, err := os.ReadDir(filepath.Dir(path))
		return err
	case 5:
		return errors.Join(unix.Setxattr(path, "user.n", []byte("v"), 0), os.Truncate(path, random.Int64N(1<<20)))
	case 6:
		_, err := mounted(s, s.Path("mnt")).Status("")
		return err
	default:
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o644)
		if err != nil {
			return err
		}
		_, err = file.WriteAt(make([]byte, []int{10, 10, 5000, 1200_000}[random.IntN(4)]), random.Int64N(9000))
		if random.IntN(8) == 0 {
			err = errors.Join(err, file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
		}
		_, readErr := io.CopyN(io.Discard, file, 20_000)
		if errors.Is(readErr, io.EOF) {
			readErr = nil
		}
		return errors.Join(err, readErr, file.Close())
	}
}

// collisions are what a call may fail with when others change its names. ESTALE needs two outside
// commits to replace a file during one call.
var collisions = []syscall.Errno{syscall.ENOENT, syscall.EEXIST, syscall.ENOTDIR, syscall.EISDIR, syscall.ENOTEMPTY, syscall.EINVAL, syscall.EPERM, syscall.ESTALE}

func TestStressLeaksNothing(t *testing.T) {
	needRoot(t)
	s := site.New(t, "").Mount(busy...)
	s.Sh("echo x >$M/a; vost flush mnt; ls mnt/refs/main~1; rm $M/a; vost flush mnt")
	before := holdingsOf(s)
	var workers sync.WaitGroup
	end := time.Now().Add(time.Duration(testenv.Rounds(t, 12)) * time.Second / 2)
	for worker := range uint64(6) {
		workers.Go(func() {
			for random := rand.New(rand.NewPCG(testenv.Seed(t), worker)); time.Now().Before(end) && !t.Failed(); {
				err := jostle(s, random)
				if errno, _ := errors.AsType[syscall.Errno](err); err != nil && !slices.Contains(collisions, errno) {
					t.Error(err)
				}
			}
		})
	}
	workers.Go(func() {
		for i := 0; time.Now().Before(end); i++ {
			// It may fail: a directory can be in the way, and it can lose every race for the branch.
			s.Try(fmt.Sprintf("echo %d | vost write -r r.git -m outside :%s; ls -R mnt/refs/main~1", i, []string{"f", "a", "d/a", "e/b"}[i%4]))
		}
	})
	workers.Wait()
	t.Logf("%s of the commits came from outside", s.Sh("g log --format=%s main | grep -cx outside || true"))
	s.Expect(`vost flush --all mnt >/dev/null; mkdir tip; g archive main | tar -xC tip; vost status --format json mnt | grep '"error"' || true
		(cd tip; find . -type f -exec cksum {} +) >sums; cd $M; find . -type f -exec cksum {} + | sort | comm -13 - <(sort $S/sums)`, "")
	// The kernel forgets what is deleted. Two more commits empty refs/main~1 too.
	s.Sh("find $M -mindepth 1 -delete; vost flush mnt; echo x >$M/a; vost flush mnt; rm $M/a; vost flush mnt")
	s.Expect("for d in $M $M~1; do for f in {,d/,e/}{a,b,d,e,f,a~}; do test ! -e $d/$f || echo ${d##*/}/$f; done; done", "main~1/a")
	var after holdings
	defer func() { t.Logf("before: %+v; after: %+v", before, after) }()
	testenv.Eventually(t, "the daemon holds no more than before", func() bool {
		// A remount drops the names that the kernel has cached for this mount alone.
		check(t, unix.Mount("", s.Path("mnt"), "", unix.MS_REMOUNT|unix.MS_NOSUID|unix.MS_NODEV, ""))
		after = holdingsOf(s)
		// go-fuse keeps up to 16 idle readers, and the spool stays open.
		return after.goroutines <= before.goroutines+16 && after.descriptors <= before.descriptors+1 && after.inodes == 0 && after.dataFiles <= 1
	})
	s.Sh("vost unmount mnt")
	s.Fsck()
}
