package repo

import (
	"errors"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vostfs/vost/internal/durable"
)

// mendedPrefix starts the name of a pack with good copies of objects that are damaged in another
// pack. Lookups try such packs first, since stat and a streamed read cannot tell which copy is right.
const mendedPrefix = "pack-mended-"

func isMended(name string) bool { return strings.HasPrefix(name, mendedPrefix) }

// storedCopies examines, for one Writer, the copies that the store already has of its objects.
type storedCopies struct {
	objects *Objects

	mu      sync.Mutex // guards what follows, and is never held across I/O
	packs   map[*pack]*examinedPack
	damaged map[ID]damage // since the last Flush
}

// damage says where a bad copy is.
type damage int

const (
	damagedLoose damage = iota
	damagedPacked
)

type examinedPack struct {
	*packCheck
	current func() bool // the file was still the one that is open
	freshen func() bool
	reused  bool // guarded by storedCopies.mu
}

func (s *storedCopies) examine(p *pack) *examinedPack {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.packs[p] == nil {
		s.packs[p] = &examinedPack{
			packCheck: newPackCheck(p), current: sync.OnceValue(p.unchanged),
			freshen: sync.OnceValue(func() bool { return freshen(p.path) }),
		}
	}
	return s.packs[p]
}

// freshen sets a file's mtime, as git does, which restarts the grace period of an ordinary gc.
func freshen(path string) bool {
	now := time.Now()
	return os.Chtimes(path, now, now) == nil
}

// reliable reports whether a copy of id, which has size bytes, reads back right and could be
// freshened, with no bad one that readers would find before it.
func (s *storedCopies) reliable(id ID, size int64) bool {
	seen := s.objects.inventory()
	if slices.ContainsFunc(seen.packs, func(p *pack) bool { return p.has(id) && !s.examine(p).current() }) {
		seen = s.objects.rescan()
	}
	for _, p := range seen.packs {
		offset, ok := p.index.find(id)
		if !ok {
			continue
		}
		if e := s.examine(p); !e.sound(offset) {
			s.note(id, damagedPacked)
			return false
		} else if e.freshen() {
			s.mu.Lock()
			defer s.mu.Unlock()
			e.reused = true
			return true
		}
	}
	for _, dir := range seen.dirs {
		file := loosePath(dir, id)
		if err := file.check(s.objects.format, id, size); err == nil && freshen(string(file)) {
			return true
		} else if err != nil && !errors.Is(err, ErrNotFound) {
			s.note(id, damagedLoose)
			return false
		}
	}
	return false
}

func (s *storedCopies) note(id ID, where damage) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.damaged[id] = where
}

// damagedInPacks returns the objects whose good copies must go into a mended pack. A loose one would
// not do: `git gc` deletes it for being packed already.
func (s *storedCopies) damagedInPacks() []ID {
	return slices.DeleteFunc(slices.Collect(maps.Keys(s.damaged)), func(id ID) bool { return s.damaged[id] != damagedPacked })
}

// forgetDamage follows the writing of good copies, which replaced the bad loose files unless packed.
func (s *storedCopies) forgetDamage(packed bool) {
	for id, where := range s.damaged {
		if packed && where == damagedLoose {
			// Readers prefer the pack, so a file that stays is only something for `git fsck` to report.
			_ = durable.Remove(string(loosePath(s.objects.dir(), id)))
		}
		s.objects.open.Remove(id)
	}
	clear(s.damaged)
}

// reusedPacks returns those packs with reused copies that are still there.
func (s *storedCopies) reusedPacks() (packs []*pack) {
	for p, e := range s.packs {
		if e.reused && p.unchanged() {
			packs = append(packs, p)
		}
	}
	return packs
}
