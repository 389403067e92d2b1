package repo

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// shield protects a Writer's objects from `git gc --prune=now`.
//
// That command deletes every loose object and every old pack's object that no ref reached when it
// started, however fresh. Only a new pack with a .keep file is safe from it. So while a gc runs, a
// Writer reuses nothing and writes packs; and if one starts later, the objects that are exposed
// (loose or reused) are written again, into a pack.
type shield struct {
	objects   *Objects
	stored    storedCopies
	gcRunning func() bool // when the first object was stored

	mu      sync.Mutex    // guards exposed while objects are being put
	exposed map[ID]object // the content is there if it is small and was at hand
	keeps   []*os.File
	flushed bool
}

func newShield(o *Objects) *shield {
	return &shield{
		objects: o, gcRunning: sync.OnceValue(o.collecting), exposed: map[ID]object{},
		stored: storedCopies{objects: o, packs: map[*pack]*examinedPack{}, damaged: map[ID]damage{}},
	}
}

// collecting reports whether `git gc` is running.
func (o *Objects) collecting() bool {
	data, err := os.ReadFile(filepath.Join(o.home.path(), "gc.pid"))
	if err != nil {
		return false
	}
	number, host, _ := strings.Cut(strings.TrimSpace(string(data)), " ")
	pid, err := strconv.Atoi(number)
	if here, _ := os.Hostname(); err != nil || pid <= 0 || host != here {
		return true
	}
	return !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
}

// reuse reports whether the store has a copy of id, which has size bytes, that can be relied on.
func (s *shield) reuse(id ID, size int64) bool {
	// The copies are examined also during a gc, since a damaged one must be mended.
	if gcRunning := s.gcRunning(); !s.stored.reliable(id, size) || gcRunning {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, ok := s.exposed[id]; !ok {
		s.exposed[id] = object{}
	}
	return true
}

// finish completes a sink. held is the content of those of its objects that are still in memory.
func (s *shield) finish(to sink, held map[ID]object) error {
	damaged := s.stored.damagedInPacks()
	loose, isLoose := to.(*looseWriter)
	if isLoose {
		if err := s.pack(damaged, true); err != nil {
			return err
		}
		loose.leaveOut(damaged)
		for id := range loose.files {
			s.exposed[id] = object{}
		}
	}
	for id, obj := range held {
		if _, ok := s.exposed[id]; ok && len(s.exposed) <= 2*looseUpToObjects {
			s.exposed[id] = obj
		}
	}
	keeps, err := to.finish(damaged)
	if s.keeps, s.flushed = append(s.keeps, keeps...), true; err != nil {
		return err
	}
	s.stored.forgetDamage(!isLoose)
	return s.secure()
}

// secure packs the exposed objects if a gc is running, or has run since they were written.
func (s *shield) secure() error {
	if len(s.exposed) == 0 || (!s.objects.collecting() && s.undisturbed()) {
		return nil
	}
	if err := s.pack(slices.Collect(maps.Keys(s.exposed)), false); err != nil {
		return fmt.Errorf("git gc ran during the write: %w", err)
	}
	clear(s.exposed)
	return nil
}

// pack writes objects that can be read into a kept pack.
func (s *shield) pack(ids []ID, mends bool) error {
	if len(ids) == 0 {
		return nil
	}
	to, err := newPackWriter(s.objects)
	if err != nil {
		return err
	}
	defer to.discard()
	for _, id := range ids {
		if obj := s.exposed[id]; obj.kind != 0 {
			err = to.addObject(id, obj)
		} else {
			err = s.objects.copyTo(to, id)
		}
		if err != nil {
			return err
		}
	}
	to.mends = mends
	keep, err := to.finish()
	s.keeps = append(s.keeps, keep)
	return err
}

// undisturbed reports whether every exposed object is still where it was.
func (s *shield) undisturbed() bool {
	seen, packs := s.objects.inventory(), s.stored.reusedPacks()
	for id := range s.exposed {
		inPack := func(p *pack) bool { return p.has(id) }
		inDir := func(dir string) bool { return syscall.Access(string(loosePath(dir, id)), 0) == nil }
		if !slices.ContainsFunc(packs, inPack) && !slices.ContainsFunc(seen.dirs, inDir) {
			return false
		}
	}
	return true
}

func (s *shield) release() error {
	var err error
	if s.flushed {
		err = s.secure()
	}
	for _, keep := range s.keeps {
		err = errors.Join(err, releaseKeep(keep))
	}
	s.keeps, s.flushed = nil, false
	return err
}

// copyTo writes a stored object into a new pack.
func (o *Objects) copyTo(to *packWriter, id ID) error {
	obj, err := o.read(id, streamAbove)
	if errors.Is(err, errStream) {
		var blob *Blob
		if blob, err = o.Open(id); err == nil {
			defer blob.Close()
			got, err := to.addStream(blob, blob.Size(), func(got ID) bool { return got == id })
			if err == nil && got != id {
				err = fail(ErrCorrupt, "object %s: content does not match its id", id)
			}
			return err
		}
		if errors.Is(err, ErrWrongType) {
			obj, err = o.read(id, MaxObjectSize)
		}
	}
	if err != nil {
		return err
	}
	return to.addObject(id, obj)
}
