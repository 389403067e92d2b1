//go:build linux

package fire_test

import (
	"cmp"
	"errors"
	"io"
	iofs "io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"
)

var (
	anyName = rapid.SampledFrom([]string{"a", "b", "d", "e", "x.o", "a~", ".a.swp"})
	anySize = rapid.SampledFrom([]int{0, 1, 7, 100, 4096, 5000, 70_000, 1<<20 + 3, 3 << 20})
	anyRule = rapid.SampledFrom([]string{"*.o", "!x.o", "d/", "/e", "d/*", "!d/d", "b", "**/e/a", ".gitignore"})
)

// existing lists the paths on the disk, and its directories with a final slash.
func (w *twins) existing(t *rapid.T) (paths, dirs []string) {
	check(t, iofs.WalkDir(os.DirFS(w.disk.root), ".", func(path string, e iofs.DirEntry, err error) error {
		switch {
		case path == ".git":
			return iofs.SkipDir
		case path == ".":
			dirs = append(dirs, "")
		case e.IsDir():
			paths, dirs = append(paths, path), append(dirs, path+"/")
		case e.Name() != ".gitignore":
			paths = append(paths, path)
		}
		return err
	}))
	return paths, dirs
}

func (w *twins) directory(t *rapid.T) string {
	_, dirs := w.existing(t)
	return rapid.SampledFrom(dirs).Draw(t, "dir")
}

// path draws one that exists with odds of about taken to two, and else any name in a directory.
func (w *twins) path(t *rapid.T, label string, taken int) string {
	if paths, _ := w.existing(t); len(paths) > 0 && rapid.IntRange(-2, taken-1).Draw(t, "taken") >= 0 {
		return rapid.SampledFrom(paths).Draw(t, label)
	}
	return w.directory(t) + anyName.Draw(t, label)
}

// withFile opens path without following a symlink.
func (s *side) withFile(path string, flags int, use func(*os.File) error) error {
	file, err := os.OpenFile(s.at(path), flags|unix.O_NOFOLLOW, 0o644)
	if err != nil {
		return err
	}
	return errors.Join(use(file), file.Close())
}

func (w *twins) actions() map[string]func(*rapid.T) {
	onPath := func(op func(t *rapid.T) func(path string) error) func(*rapid.T) {
		return func(t *rapid.T) {
			path, run := w.path(t, "path", 4), op(t)
			w.do(t, func(s *side) error { return run(s.at(path)) })
		}
	}
	plain := func(op func(string) error) func(*rapid.T) {
		return onPath(func(*rapid.T) func(string) error { return op })
	}
	onNew := func(op func(string) error) func(*rapid.T) {
		return func(t *rapid.T) {
			path := w.path(t, "path", 0)
			w.do(t, func(s *side) error { return op(s.at(path)) })
		}
	}
	onTwo := func(op func(from, to string) error) func(*rapid.T) {
		return func(t *rapid.T) {
			from, to := w.path(t, "from", 4), w.path(t, "to", 1)
			w.do(t, func(s *side) error { return op(s.at(from), s.at(to)) })
		}
	}
	rename := func(flags uint) func(*rapid.T) {
		return onTwo(func(from, to string) error { return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flags) })
	}
	return map[string]func(*rapid.T){
		"edit": w.edit, "edit again": w.edit, "edit once more": w.edit, "open": w.open, "use a handle": w.useHandle, "use one again": w.useHandle,
		"copy": w.copy, "ignore": w.ignore, "list": w.list, "link": onTwo(unix.Link),
		"rename": rename(0), "rename if free": rename(unix.RENAME_NOREPLACE), "exchange": rename(unix.RENAME_EXCHANGE),
		"unlink": plain(unix.Unlink), "rmdir": plain(unix.Rmdir),
		"mkdir":   onNew(func(path string) error { return unix.Mkdir(path, 0o750) }),
		"symlink": onNew(func(path string) error { return unix.Symlink("nowhere", path) }),
		"chmod": onPath(func(t *rapid.T) func(string) error {
			mode := rapid.SampledFrom([]uint32{0o700, 0o755, 0o644, 0o611}).Draw(t, "mode")
			return func(path string) error {
				if info, err := os.Stat(path); err == nil && info.IsDir() {
					return unix.Chmod(path, mode|0o700)
				}
				return unix.Chmod(path, mode)
			}
		}),
		"set times": plain(func(path string) error { return unix.Lutimes(path, []unix.Timeval{{Sec: 5}, {Sec: 7, Usec: 9}}) }),
		"xattr": onPath(func(t *rapid.T) func(string) error {
			value, flags := anyName.Draw(t, "value"), rapid.IntRange(0, 3).Draw(t, "flags")
			return func(path string) error {
				if flags == 3 {
					return unix.Lremovexattr(path, "user.note")
				}
				return unix.Lsetxattr(path, "user.note", []byte(value), flags)
			}
		}),
		"flush": func(t *rapid.T) {
			switch rapid.IntRange(0, 3).Draw(t, "kind") {
			case 0, 1:
				w.flush(t)
			case 2:
				before := facts(t, w.mount.root, true)
				w.flush(t)
				same(t, "after a commit", before, facts(t, w.mount.root, true))
			default:
				w.remount(t)
			}
		},
	}
}

// fileChange draws one change of an open file.
func fileChange(t *rapid.T) func(*os.File) error {
	size, offset := anySize.Draw(t, "size"), int64(anySize.Draw(t, "offset"))
	data := noise(rapid.Uint64Max(3).Draw(t, "content"), size)
	switch rapid.SampledFrom([]string{"write", "write", "write", "scatter", "truncate", "punch", "sync"}).Draw(t, "change") {
	case "write":
		return func(f *os.File) error {
			_, err := f.WriteAt(data, offset)
			return err
		}
	case "scatter":
		return func(f *os.File) (err error) {
			for i := 0; i < min(size, 300) && err == nil; i++ {
				_, err = f.WriteAt(data[i:i+1], offset+int64(data[i])*3)
			}
			return err
		}
	case "truncate":
		return func(f *os.File) error { return f.Truncate(offset) }
	case "punch":
		// Filesystems differ in whether a hole that changes nothing sets the mtime.
		return func(f *os.File) error {
			err := unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, int64(size)+1)
			return cmp.Or(err, unix.Futimes(int(f.Fd()), nil))
		}
	}
	return (*os.File).Sync
}

func (w *twins) edit(t *rapid.T) {
	path, flags, change := w.path(t, "path", 2), rapid.SampledFrom([]int{0, 0, os.O_TRUNC, os.O_EXCL}).Draw(t, "flags"), fileChange(t)
	w.do(t, func(s *side) error { return s.withFile(path, os.O_WRONLY|os.O_CREATE|flags, change) })
}

func (w *twins) open(t *rapid.T) {
	path := w.path(t, "path", 4)
	w.do(t, func(s *side) error {
		file, err := os.OpenFile(s.at(path), os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o600)
		if err == nil {
			s.handles = append(s.handles, file)
		}
		return err
	})
}

func (w *twins) useHandle(t *rapid.T) {
	if len(w.disk.handles) == 0 {
		t.Skip()
	}
	i, change, end := rapid.IntRange(0, len(w.disk.handles)-1).Draw(t, "handle"), fileChange(t), rapid.Bool().Draw(t, "close")
	w.both(t, func(s *side) (string, error) {
		file := s.handles[i]
		// Without its cached pages the read reaches the daemon.
		err := errors.Join(change(file), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
		data, readErr := io.ReadAll(io.NewSectionReader(file, 0, 1<<30))
		if end {
			s.handles, err = slices.Delete(s.handles, i, i+1), errors.Join(err, file.Close())
		}
		return digest(data), errors.Join(err, readErr)
	})
}

// copy goes through copy_file_range, which shares a committed file's blob.
func (w *twins) copy(t *rapid.T) {
	from, to, limit := w.path(t, "from", 4), w.path(t, "to", 1), int64(anySize.Draw(t, "limit"))
	w.do(t, func(s *side) error {
		return s.withFile(from, os.O_RDWR, func(source *os.File) error {
			return s.withFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, func(target *os.File) error {
				_, err := io.Copy(target, io.LimitReader(source, limit))
				return err
			})
		})
	})
}

func (w *twins) ignore(t *rapid.T) {
	path, rules := w.directory(t)+".gitignore", rapid.SliceOfN(anyRule, 0, 3).Draw(t, "rules")
	w.do(t, func(s *side) error {
		if len(rules) == 0 {
			return unix.Unlink(s.at(path))
		}
		return os.WriteFile(s.at(path), []byte(strings.Join(rules, "\n")), 0o644)
	})
}

func (w *twins) list(t *rapid.T) {
	dir := w.directory(t)
	w.both(t, func(s *side) (names string, err error) {
		entries, err := os.ReadDir(s.at(dir))
		for _, e := range entries {
			if e.Name() != ".git" {
				names += e.Name() + e.Type().String() + " "
			}
		}
		return names, err
	})
}
