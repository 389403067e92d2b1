package repo

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// shield protects a Writer's objects from `git gc --prune=now`.
//
// That command deletes every loose object and every old pack's object that no ref reached when it
// started, however fresh. Only a new pack with a .keep file is safe from it. So while a gc runs, a
// Writer reuses nothing and writes packs; and if one starts later, the objects that are exposed
// (loose or reused) are written again, into a pack.
type shield struct {
	objects *Objects

	mu        sync.Mutex
	checked   bool
	gcRunning bool
	fresh     map[*pack]bool
	exposed   map[ID]object // the content is there if it is small and was at hand
	keeps     []*os.File
}

// collecting reports whether `git gc` is running.
func (o *Objects) collecting() bool {
	data, err := os.ReadFile(filepath.Join(o.gitDir, "gc.pid"))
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

// reuse reports whether the store has a copy of id that can be relied on. As git does, it
// freshens that copy's mtime, which restarts the grace period of an ordinary gc.
func (s *shield) reuse(id ID) bool {
	s.mu.Lock()
	if !s.checked {
		s.checked, s.gcRunning = true, s.objects.collecting()
		s.fresh, s.exposed = map[*pack]bool{}, map[ID]object{}
	}
	gcRunning := s.gcRunning
	s.mu.Unlock()
	if gcRunning || !s.freshen(id) {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, ok := s.exposed[id]; !ok {
		s.exposed[id] = object{}
	}
	return true
}

func (s *shield) freshen(id ID) bool {
	seen, now := s.objects.inventory(), time.Now()
	for _, p := range seen.packs {
		offset, ok := p.index.find(id)
		if !ok {
			continue
		}
		s.mu.Lock()
		fresh, known := s.fresh[p]
		if !known {
			fresh = p.intact() && os.Chtimes(p.path, now, now) == nil
			s.fresh[p] = fresh
		}
		s.mu.Unlock()
		if fresh && offset > 0 {
			return true
		}
	}
	for _, dir := range seen.dirs {
		// A file that a crash left empty, or that is damaged, is replaced.
		if file := loosePath(dir, id); os.Chtimes(string(file), now, now) == nil {
			if _, err := file.size(); err == nil {
				return true
			}
		}
	}
	return false
}

// finish completes a sink. held is the content of those of its objects that are still in memory.
func (s *shield) finish(to sink, held map[ID]object) error {
	if loose, ok := to.(*looseWriter); ok {
		for id := range loose.files {
			s.expose(id)
		}
	}
	for id, obj := range held {
		if _, ok := s.exposed[id]; ok && len(s.exposed) <= 2*looseUpToObjects {
			s.exposed[id] = obj
		}
	}
	keep, err := to.finish()
	if s.keeps = append(s.keeps, keep); err != nil {
		return err
	}
	return s.secure()
}

func (s *shield) expose(id ID) {
	if s.exposed == nil {
		s.exposed = map[ID]object{}
	}
	s.exposed[id] = object{}
}

// secure packs the exposed objects if a gc is running, or has run since they were written.
func (s *shield) secure() error {
	if len(s.exposed) == 0 || (!s.objects.collecting() && s.undisturbed()) {
		return nil
	}
	to, err := newPackWriter(s.objects)
	if err != nil {
		return err
	}
	defer to.discard()
	for id, obj := range s.exposed {
		if obj.kind != 0 {
			err = to.addObject(id, obj)
		} else {
			err = s.objects.copyTo(to, id)
		}
		if err != nil {
			return fmt.Errorf("git gc ran during the write: %w", err)
		}
	}
	keep, err := to.finish()
	if s.keeps = append(s.keeps, keep); err == nil {
		clear(s.exposed)
	}
	return err
}

// undisturbed reports whether every exposed object is still where it was.
func (s *shield) undisturbed() bool {
	seen := s.objects.inventory()
	var packs []*pack
	for p, fresh := range s.fresh {
		if fresh && p.unchanged() {
			packs = append(packs, p)
		}
	}
	for id := range s.exposed {
		inPack := func(p *pack) bool {
			_, ok := p.index.find(id)
			return ok
		}
		inDir := func(dir string) bool { return syscall.Access(string(loosePath(dir, id)), 0) == nil }
		if !slices.ContainsFunc(packs, inPack) && !slices.ContainsFunc(seen.dirs, inDir) {
			return false
		}
	}
	return true
}

func (s *shield) release() error {
	var err error
	if len(s.keeps) > 0 { // something was flushed
		err = s.secure()
	}
	for _, keep := range s.keeps {
		err = errors.Join(err, releaseKeep(keep))
	}
	s.keeps, s.exposed = nil, nil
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
