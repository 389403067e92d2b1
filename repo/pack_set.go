package repo

import (
	"errors"
	"io"
	"os"
	"slices"
	"sync"
)

// maxStreams is how many blobs one Writer streams at once. Each has a pack to itself meanwhile,
// and already compresses on all cores.
const maxStreams = 8

// packSet is the sink that writes packs: one, unless objects are put while a blob is being streamed.
type packSet struct {
	objects *Objects
	streams chan struct{}

	// choosing guards idle. It is held while a pack is created or a compressed object appended, and
	// never while a stream is read.
	choosing sync.Mutex
	idle     []*packWriter // not taken by a stream
	closed   bool

	mu    sync.Mutex
	packs []*packWriter // guarded by mu; replaced, never edited
}

func newPackSet(o *Objects) *packSet {
	return &packSet{objects: o, streams: make(chan struct{}, maxStreams)}
}

func (s *packSet) all() []*packWriter {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.packs
}

// setAll needs choosing.
func (s *packSet) setAll(packs []*packWriter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.packs = packs
}

// useIdle calls use, with choosing held, once there is a pack in idle.
func (s *packSet) useIdle(use func() error) error {
	s.choosing.Lock()
	defer s.choosing.Unlock()
	if s.closed {
		return errWriterClosed
	}
	if len(s.idle) == 0 {
		p, err := newPackWriter(s.objects)
		if err != nil {
			return err
		}
		s.idle = append(s.idle, p)
		s.setAll(append(slices.Clip(s.all()), p))
	}
	return use()
}

func (s *packSet) has(id ID) bool {
	return slices.ContainsFunc(s.all(), func(p *packWriter) bool { return p.has(id) })
}

func (s *packSet) addObject(id ID, obj object) error {
	entry := packEntryOf(obj)
	return s.useIdle(func() error { return s.idle[0].add(id, entry) })
}

func (s *packSet) addStream(r io.Reader, size int64, wanted func(ID) bool) (ID, error) {
	s.streams <- struct{}{}
	defer func() { <-s.streams }()
	var p *packWriter
	err := s.useIdle(func() error {
		last := len(s.idle) - 1
		p, s.idle = s.idle[last], s.idle[:last]
		return nil
	})
	if err != nil {
		return ID{}, err
	}
	defer s.giveBack(p)
	return p.addStream(r, size, func(id ID) bool { return !s.has(id) && wanted(id) })
}

func (s *packSet) giveBack(p *packWriter) {
	s.choosing.Lock()
	defer s.choosing.Unlock()
	switch {
	case s.closed:
	case len(p.entries) > 0:
		s.idle = append(s.idle, p)
	default:
		s.setAll(slices.DeleteFunc(slices.Clone(s.all()), func(other *packWriter) bool { return other == p }))
		p.discard()
	}
}

func (s *packSet) holder(id ID) holder {
	for _, p := range s.all() {
		if h := p.holder(id); h != nil {
			return h
		}
	}
	return nil
}

func (s *packSet) finish(damaged []ID) (keeps []*os.File, err error) {
	for _, p := range s.all() {
		p.mends = slices.ContainsFunc(damaged, p.has)
		keep, finishErr := p.finish()
		if keeps, err = append(keeps, keep), errors.Join(err, finishErr); err != nil {
			break
		}
	}
	return keeps, err
}

func (s *packSet) discard() {
	s.choosing.Lock()
	defer s.choosing.Unlock()
	for _, p := range s.all() {
		p.discard()
	}
	s.idle, s.closed = nil, true
	s.setAll(nil)
}
