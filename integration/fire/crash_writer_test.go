//go:build linux

package fire_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/mount"
)

// history is what a file may hold after a crash: the last version that was promised, and those
// since. A nil version is a missing file.
type history struct {
	versions [][]byte
	mixed    bool // there were writes in place, so each byte may be from another version
}

func (h *history) now() []byte { return h.versions[len(h.versions)-1] }
func (h *history) promise()    { *h = history{versions: [][]byte{h.now()}} }

func (h *history) allows(got []byte) bool {
	if slices.ContainsFunc(h.versions, func(v []byte) bool { return (v == nil) == (got == nil) && bytes.Equal(v, got) }) {
		return true
	}
	byLength := func(a, b []byte) int { return len(a) - len(b) }
	shortest, longest := len(slices.MinFunc(h.versions, byLength)), len(slices.MaxFunc(h.versions, byLength))
	if !h.mixed || got == nil || len(got) < shortest || len(got) > longest {
		return false
	}
	for at, b := range got {
		if (b != 0 || at < shortest) && !slices.ContainsFunc(h.versions, func(v []byte) bool { return at < len(v) && v[at] == b }) {
			return false
		}
	}
	return true
}

// scribe writes to files of its own until a call fails, and keeps track of what it was promised.
type scribe struct {
	root, prefix string
	random       *rand.Rand
	files        map[string]*history
	needsSync    bool // only fsync and flush promise anything
	mount        mount.Mounted
	calls        *atomic.Int64 // of all the scribes
}

// scribeFiles are each scribe's. Those ending in ~ are local.
var scribeFiles = []string{"a", "b", "c", "log", "large", "notes~", "large~", "draft"}

func (s *scribe) path(name string) string { return filepath.Join(s.root, s.prefix+name) }

// call runs one system call, which gives the files that it names their next versions.
func (s *scribe) call(next map[string][]byte, mixed bool, run func() error) error {
	for name, version := range next {
		h := s.files[name]
		h.versions, h.mixed = append(h.versions, version), h.mixed || mixed
	}
	err := run()
	if s.calls.Add(1); err == nil && !s.needsSync {
		for name := range next {
			s.files[name].promise()
		}
	}
	return err
}

func (s *scribe) run() (err error) {
	for err == nil {
		switch name, roll := scribeFiles[s.random.IntN(len(scribeFiles))], s.random.IntN(40); {
		case roll == 0:
			err = s.flush()
		case roll < 3 && s.files[name].now() != nil:
			err = s.call(map[string][]byte{name: nil}, false, func() error { return os.Remove(s.path(name)) })
		case roll < 8 && name != "draft":
			err = s.replace(name)
		case roll >= 30: // a few dozen of these make the daemon compact its journal
			err = unix.Setxattr(s.root, "user.ballast", make([]byte, 60_000), 0)
		default:
			err = s.edit(name, roll < 12, len(s.files[name].versions) > 8 || s.random.IntN(5) == 0)
		}
	}
	return err
}

func (s *scribe) edit(name string, truncate, sync bool) error {
	h, flags, opened := s.files[name], os.O_WRONLY|os.O_CREATE, []byte{}
	if truncate || len(h.now()) > 3<<20 {
		flags |= os.O_TRUNC
	} else if h.now() != nil {
		opened = h.now()
	}
	var file *os.File
	err := s.call(map[string][]byte{name: opened}, false, func() (err error) {
		file, err = os.OpenFile(s.path(name), flags, 0o644)
		return err
	})
	if err != nil {
		return err
	}
	defer file.Close()
	for range 1 + s.random.IntN(3) {
		size, offset := 16+s.random.IntN(3000), len(h.now())
		if strings.HasPrefix(name, "large") && offset < 1<<20 {
			size = 600_000
		} else if name != "log" {
			offset = s.random.IntN(offset + 1)
		}
		data, next := noise(s.random.Uint64(), size), resized(bytes.Clone(h.now()), max(len(h.now()), offset+size))
		copy(next[offset:], data)
		if err := s.call(map[string][]byte{name: next}, true, func() error {
			_, err := file.WriteAt(data, int64(offset))
			return err
		}); err != nil {
			return err
		}
	}
	if sync {
		if err = file.Sync(); err == nil {
			h.promise()
		}
	}
	return err
}

// replace saves as careful programs do, so the file must be whole, old or new.
func (s *scribe) replace(name string) error {
	if err := s.edit("draft", true, true); err != nil {
		return err
	}
	err := s.call(map[string][]byte{"draft": nil, name: s.files["draft"].now()}, false, func() error { return os.Rename(s.path("draft"), s.path(name)) })
	if err != nil || s.random.IntN(2) == 0 {
		return err
	}
	dir, err := os.Open(filepath.Dir(s.path(name)))
	if err == nil {
		if err = errors.Join(dir.Sync(), dir.Close()); err == nil {
			s.files[name].promise()
			s.files["draft"].promise()
		}
	}
	return err
}

func (s *scribe) flush() error {
	_, err := s.mount.Flush("", flushAll)
	for name, h := range s.files {
		if err == nil && !strings.HasSuffix(name, "~") {
			h.promise()
		}
	}
	return err
}

// verify checks the files after a recovery, and goes on from what they hold.
func (s *scribe) verify() error {
	for name, h := range s.files {
		got, err := os.ReadFile(s.path(name))
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		if !h.allows(got) {
			var versions []string
			for _, v := range h.versions {
				versions = append(versions, fmt.Sprintf("%s (missing: %t)", digest(v), v == nil))
			}
			return fmt.Errorf("%s has %s (missing: %t); it should be one of %q", s.prefix+name, digest(got), got == nil, versions)
		}
		*h = history{versions: [][]byte{got}}
	}
	return nil
}
