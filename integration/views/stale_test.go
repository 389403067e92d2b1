//go:build linux

package views_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/integration/internal/site"
)

// rounds is how often a race with the kernel's notices is run.
const rounds = 8

// twoPaths is one directory as two paths of a mount show it. A test changes names through the
// first, and at once uses the second.
type twoPaths struct {
	*testing.T
	first, second string
}

// eachWay runs check in fresh directories, for each pair of a branch and two views of it.
func eachWay(t *testing.T, check func(twoPaths)) {
	s := site.New(t, "mkdir d; echo 0 > d/keep").Mount("--view", "v=:/d", "--view", "w=:/d:prefix=x")
	branch, view, other := s.Path("mnt/refs/main/d"), s.Path("mnt/views/v/main"), s.Path("mnt/views/w/main/x")
	s.Sh("ls mnt/views/{v,w}/main")
	for way, pair := range [][2]string{{branch, view}, {view, branch}, {view, other}} {
		for round := range rounds {
			name := fmt.Sprint(way, "-", round)
			p := twoPaths{t, filepath.Join(pair[0], name) + "/", filepath.Join(pair[1], name) + "/"}
			p.must(os.Mkdir(p.first, 0o755))
			p.put(p.first+"keep", "")
			check(p)
		}
	}
}

func (p twoPaths) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p twoPaths) put(path, text string) {
	p.Helper()
	p.must(os.WriteFile(path, []byte(text), 0o644))
}

// start makes a file, and has the kernel cache its second path.
func (p twoPaths) start(name, text string) {
	p.Helper()
	p.must(os.MkdirAll(filepath.Dir(p.first+name), 0o755))
	p.put(p.first+name, text)
	p.holds(p.second+name, text)
}

func (p twoPaths) holds(path, want string) {
	p.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		p.Fatalf("%s holds %q, %v; want %q", path, got, err, want)
	}
}

func (p twoPaths) hasMode(path string, want os.FileMode) {
	p.Helper()
	if info, err := os.Stat(path); err != nil || info.Mode() != want {
		p.Fatalf("%s: %v, %v; want mode %v", path, info, err, want)
	}
}

func appendTo(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

// rotate gives the name a to a new file, and the old one the name a.1.
func (p twoPaths) rotate() {
	p.Helper()
	p.must(os.Rename(p.first+"a", p.first+"a.1"))
	p.put(p.first+"a", "new")
}

func TestAnAppendFollowsTheName(t *testing.T) {
	for name, replace := range map[string]func(twoPaths){
		"save":   func(p twoPaths) { p.put(p.first+"tmp", "new"); p.must(os.Rename(p.first+"tmp", p.first+"a")) },
		"remove": func(p twoPaths) { p.must(os.Remove(p.first + "a")); p.put(p.first+"a", "new") },
		"rotate": twoPaths.rotate,
		"link": func(p twoPaths) {
			p.must(errors.Join(os.Link(p.first+"a", p.first+"b"), os.Remove(p.first+"a")))
			p.put(p.first+"a", "new")
		},
		"exchange": func(p twoPaths) {
			p.put(p.first+"b", "new")
			p.must(unix.Renameat2(unix.AT_FDCWD, p.first+"a", unix.AT_FDCWD, p.first+"b", unix.RENAME_EXCHANGE))
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, func(p twoPaths) {
				p.start("a", "old")
				replace(p)
				p.must(appendTo(p.second+"a", "+"))
				p.holds(p.first+"a", "new+")
			})
		})
	}
}

func TestNoCallByPathReachesARotatedFile(t *testing.T) {
	for name, use := range map[string]func(twoPaths){
		"read":     func(p twoPaths) { p.holds(p.second+"a", "new") },
		"truncate": func(p twoPaths) { p.must(os.Truncate(p.second+"a", 1)); p.holds(p.first+"a", "n") },
		"chmod":    func(p twoPaths) { p.must(os.Chmod(p.second+"a", 0o600)); p.hasMode(p.first+"a", 0o600) },
		"link":     func(p twoPaths) { p.must(os.Link(p.second+"a", p.second+"b")); p.holds(p.first+"b", "new") },
		"rename":   func(p twoPaths) { p.must(os.Rename(p.second+"a", p.second+"b")); p.holds(p.second+"b", "new") },
		"xattr": func(p twoPaths) {
			p.must(unix.Setxattr(p.second+"a", "user.x", []byte("1"), 0))
			p.must(unix.Removexattr(p.first+"a", "user.x"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, func(p twoPaths) {
				p.start("a", "old")
				logger, err := os.OpenFile(p.first+"a", os.O_WRONLY, 0)
				p.must(err)
				defer logger.Close()
				p.rotate()
				use(p)
				p.holds(p.first+"a.1", "old")
				p.hasMode(p.first+"a.1", 0o644)
			})
		})
	}
}

func TestNoCallByPathReachesIntoARenamedDirectory(t *testing.T) {
	for name, use := range map[string]func(twoPaths){
		"append": func(p twoPaths) { p.must(appendTo(p.second+"d/e/a", "+")); p.holds(p.first+"d/e/a", "new+") },
		"create": func(p twoPaths) { p.put(p.second+"d/e/b", "b"); p.holds(p.first+"d/e/b", "b") },
		"mkdir":  func(p twoPaths) { p.must(os.Mkdir(p.second+"d/e/b", 0o755)); p.put(p.first+"d/e/b/c", "") },
		"remove": func(p twoPaths) { p.must(os.Remove(p.second + "d/e/a")) },
	} {
		t.Run(name, func(t *testing.T) {
			eachWay(t, func(p twoPaths) {
				p.start("d/e/a", "old")
				p.must(os.MkdirAll(p.first+"next/e", 0o755))
				p.put(p.first+"next/e/a", "new")
				p.must(errors.Join(unix.Rename(p.first+"d", p.first+"old"), unix.Rename(p.first+"next", p.first+"d")))
				use(p)
				p.holds(p.first+"old/e/a", "old")
			})
		})
	}
}

func TestAMissOrASymlinkIsNeverOutOfDate(t *testing.T) {
	eachWay(t, func(p twoPaths) {
		if _, err := os.Stat(p.second + "d"); !errors.Is(err, os.ErrNotExist) {
			p.Fatal(err)
		}
		p.must(os.Mkdir(p.first+"d", 0o755))
		p.put(p.second+"d/lock", "")
		p.must(os.Remove(p.first + "d/lock"))
		lock, err := os.OpenFile(p.second+"d/lock", os.O_CREATE|os.O_EXCL, 0o644)
		p.must(err)
		p.must(lock.Close())

		p.start("v1", "1")
		p.must(os.Symlink("v1", p.first+"current"))
		p.holds(p.second+"current", "1")
		p.put(p.first+"v2", "2")
		p.must(errors.Join(os.Symlink("v2", p.first+"tmp"), os.Rename(p.first+"tmp", p.first+"current")))
		p.must(appendTo(p.second+"current", "+"))
		p.holds(p.first+"v2", "2+")
	})
}

func TestADescriptorKeepsItsFile(t *testing.T) {
	eachWay(t, func(p twoPaths) {
		p.start("a", "old")
		file, err := os.OpenFile(p.second+"a", os.O_RDWR|os.O_APPEND, 0)
		p.must(err)
		defer file.Close()
		p.must(os.Remove(p.first + "a"))
		p.put(p.first+"a", "new")
		_, err = file.WriteString("er")
		again := fmt.Sprint("/proc/self/fd/", file.Fd())
		p.must(errors.Join(err, file.Truncate(4), file.Chmod(0o600), unix.Fsetxattr(int(file.Fd()), "user.x", nil, 0), appendTo(again, "+")))
		p.holds(again, "olde+")
		p.hasMode(again, 0o600)
		p.holds(p.second+"a", "new")
	})
}

func TestWalkingAgainNeverShowsAsAnError(t *testing.T) {
	s := site.New(t, "mkdir d; echo 0 > d/log").Mount("--view", "v=:/d", "--manual")
	branch, view := s.Path("mnt/refs/main/d/log"), s.Path("mnt/views/v/main/log")
	const appends = 300
	var writers sync.WaitGroup
	for _, path := range []string{branch, view, branch, view} {
		writers.Go(func() {
			for range appends {
				if err := appendTo(path, "x\n"); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for i := range 100 {
		path := []string{branch, view}[i%2]
		if err := os.Rename(path, fmt.Sprint(path, i)); err != nil && !errors.Is(err, os.ErrNotExist) {
			t.Error(err)
		}
	}
	writers.Wait()
	s.Expect("vost flush mnt > /dev/null; g archive main d | tar xO | grep -c x; cat $M/d/log* | grep -c x", fmt.Sprint(4*appends, "|", 4*appends))
}
