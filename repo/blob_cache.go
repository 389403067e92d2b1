package repo

import (
	"io"
	"sync"

	"github.com/vostfs/vost/internal/lru"
	"github.com/vostfs/vost/repo/internal/inflate"
)

// ReadAt reads part of a blob, as io.ReaderAt does. It is for callers that keep no Blob open:
// a blob that one call does not finish stays open in a bounded cache, for the calls that follow.
func (o *Objects) ReadAt(id ID, p []byte, offset int64) (int, error) {
	blob, cached := o.open.Get(id)
	if !cached {
		// The kernel asks for several parts of a file at once.
		leave := o.opening.enter(id)
		var err error
		if blob, cached = o.open.Get(id); !cached {
			blob, err = o.openCached(id, offset > 0, int64(len(p)))
		}
		if leave(); err != nil {
			return 0, err
		}
	}
	n, err := blob.ReadAt(p, offset)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		o.open.Remove(id) // so that a repaired object is opened afresh
	}
	return n, err
}

// openings lets one reader at a time open a blob. Those of other blobs do not wait, since opening
// can take as long as a fetch.
type openings struct {
	mu     sync.Mutex
	active map[ID]chan struct{} // guarded by mu; each is closed when its reader leaves
}

func (o *openings) enter(id ID) (leave func()) {
	done := make(chan struct{})
	for other := o.try(id, done); other != nil; other = o.try(id, done) {
		<-other
	}
	return func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		delete(o.active, id)
		close(done)
	}
}

// try enters, or returns what to wait for.
func (o *openings) try(id ID, done chan struct{}) <-chan struct{} {
	o.mu.Lock()
	defer o.mu.Unlock()
	if other, busy := o.active[id]; busy {
		return other
	}
	if o.active == nil {
		o.active = map[ID]chan struct{}{}
	}
	o.active[id] = done
	return nil
}

// openCached leaves closing to the garbage collector, since a reader may outlast the cache entry.
func (o *Objects) openCached(id ID, partial bool, wanted int64) (*Blob, error) {
	blob, err := o.Open(id)
	switch {
	case err != nil:
	case blob.Size() > streamAbove:
		o.open.Add(id, blob, inflate.SeekerCost(blob.Size()))
	case partial || blob.Size() > wanted:
		o.open.Add(id, blob, blob.Size())
	}
	return blob, err
}

// newOpenCache is not part of SetCacheSize: a smaller one would inflate a large blob anew for
// each read.
func newOpenCache() *lru.Cache[ID, *Blob] { return lru.New[ID, *Blob](64 << 20) }
