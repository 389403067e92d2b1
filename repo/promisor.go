package repo

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// ErrUnavailable means that a partial clone lacks an object, and cannot fetch it now.
var ErrUnavailable = errors.New("cannot be fetched")

const (
	// maxFetches run at once, so that one large file does not hold up every other reader.
	maxFetches = 3
	// After a failure, misses fail at once for minRest, or for three times as long as the failure
	// took, up to maxRest. So a walk of the tree does not wait for the network at every file.
	minRest, maxRest = 250 * time.Millisecond, 30 * time.Second
)

// promisor fetches the objects that a partial clone lacks.
type promisor struct {
	repository *Repository
	remotes    atomic.Pointer[promisorRemotes]
	slots      chan struct{}
	alive      context.Context
	stop       context.CancelFunc
	running    sync.WaitGroup
	pace       pace

	landings atomic.Uint64 // how many flights have ended; changed under mu

	mu        sync.Mutex // guards what follows, and is never held across I/O
	flights   map[ID]*flight
	boarding  *flight // waits for a slot, and takes every new miss along
	failure   error
	restUntil time.Time
	refused   map[ID]time.Time // what the server does not have, and until when to believe it
}

// flight is one fetch.
type flight struct {
	needed []ID // somebody waits for these
	ahead  []ID // these are guesses
	done   chan struct{}
	err    error // set before done is closed
}

func newPromisor(r *Repository) *promisor {
	p := &promisor{repository: r, slots: make(chan struct{}, maxFetches), flights: map[ID]*flight{}, refused: map[ID]time.Time{}}
	p.alive, p.stop = context.WithCancel(context.Background())
	return p
}

func (p *promisor) close() {
	if p != nil {
		p.stop()
		p.running.Wait()
	}
}

// Partial reports whether the repository is a partial clone: one with a promisor remote, from
// which reads fetch the blobs and trees that are missing.
func (o *Objects) Partial() bool { return o.promisor != nil && len(o.promisor.configured()) > 0 }

// Promised reports whether reading the object would have to wait for the network. It is quick,
// and may not yet know of what another process has fetched.
func (o *Objects) Promised(id ID) bool {
	if !o.Partial() || id.IsZero() || id == o.emptyTree {
		return false
	}
	return errors.Is(o.search(o.inventory(), id, func(h holder) (err error) {
		if file, loose := h.(looseFile); loose {
			_, err = file.size()
		}
		return err
	}), ErrNotFound)
}

// Prefetch fetches, in one batch, those of the blobs and trees ids that a partial clone lacks.
// Call it before reading many. In any other repository it does nothing.
func (o *Objects) Prefetch(ctx context.Context, ids ...ID) error {
	if !slices.ContainsFunc(ids, o.Promised) {
		return nil
	}
	o.rescan()
	return o.promisor.fetch(ctx, slices.DeleteFunc(slices.Clone(ids), func(id ID) bool { return !o.Promised(id) }), nil)
}

// PrefetchTree is Prefetch for every file below a tree.
func (o *Objects) PrefetchTree(ctx context.Context, root ID) error {
	if !o.Partial() {
		return nil
	}
	var ids []ID
	err := o.Walk(root, func(_ Path, e Entry) error {
		ids = AppendBlobs(ids, e)
		return nil
	})
	if err != nil {
		return err
	}
	return o.Prefetch(ctx, ids...)
}

// AppendBlobs appends the ids of those entries that are files or symlinks, as Prefetch wants them.
func AppendBlobs(ids []ID, entries ...Entry) []ID {
	for _, e := range entries {
		if e.Exists() && e.Mode.Type() == BlobType {
			ids = append(ids, e.ID)
		}
	}
	return ids
}

// obtain is find, but a partial clone fetches what it lacks.
func (o *Objects) obtain(id ID, use func(holder) error) error {
	err := o.find(id, use)
	if !errors.Is(err, ErrNotFound) || !o.Partial() || int(id.size) != o.format.Size() {
		return err
	}
	if err := o.promisor.fetch(context.Background(), []ID{id}, nil); err != nil {
		return err
	}
	return o.find(id, use)
}

func (o *Objects) readOrFetch(id ID, limit int64) (object, error) {
	obj, err := o.read(id, limit)
	if !errors.Is(err, ErrNotFound) || !o.Partial() {
		return obj, err
	}
	if _, err := sizeBy(o.obtain, id); err != nil {
		return obj, err
	}
	return o.read(id, limit)
}

// fetch returns once needed has arrived, with whoever's flight. It takes ahead along.
func (p *promisor) fetch(ctx context.Context, needed, ahead []ID) error {
	flights, err := p.boardMissing(needed, ahead)
	for _, f := range flights {
		select {
		case <-f.done:
		case <-ctx.Done():
			return ctx.Err()
		}
		if f.err != nil {
			err = f.err
		}
	}
	if i := slices.IndexFunc(needed, p.repository.Objects.Promised); i >= 0 && err != nil {
		return fail(ErrUnavailable, "cannot fetch object %s: %v", needed[i], err)
	} else if i >= 0 {
		return fail(ErrNotFound, "object %s not found, neither here nor on the server", needed[i])
	}
	return nil
}

// boardMissing leaves out what a flight has brought since the caller looked. If flights keep
// landing it stops looking, at the cost of fetching something twice.
func (p *promisor) boardMissing(needed, ahead []ID) ([]*flight, error) {
	const maxLooks = 3
	for looks := 1; ; looks++ {
		landings := p.landings.Load()
		needed = slices.DeleteFunc(slices.Clone(needed), func(id ID) bool { return !p.repository.Objects.Promised(id) })
		p.mu.Lock()
		if p.landings.Load() == landings || looks == maxLooks {
			defer p.mu.Unlock()
			return p.board(needed, ahead)
		}
		p.mu.Unlock()
	}
}

// board needs mu.
func (p *promisor) board(needed, ahead []ID) (flights []*flight, _ error) {
	if err := p.resting(); err != nil {
		return nil, err
	}
	now := time.Now()
	for _, id := range needed {
		f := p.flights[id]
		if f == nil {
			if now.Before(p.refused[id]) {
				continue
			}
			if p.boarding == nil {
				next := &flight{done: make(chan struct{})}
				p.boarding = next
				p.running.Go(func() { p.fly(next) })
			}
			f, p.flights[id] = p.boarding, p.boarding
			f.needed = append(f.needed, id)
		}
		if !slices.Contains(flights, f) {
			flights = append(flights, f)
		}
	}
	for _, id := range ahead {
		if f := p.boarding; f != nil && p.flights[id] == nil && !now.Before(p.refused[id]) {
			f.ahead, p.flights[id] = append(f.ahead, id), f
		}
	}
	return flights, nil
}

func (p *promisor) resting() error {
	if time.Now().Before(p.restUntil) {
		return p.failure
	}
	return p.alive.Err()
}

func (p *promisor) fly(f *flight) {
	p.slots <- struct{}{}
	defer func() { <-p.slots }()
	p.mu.Lock()
	p.boarding, f.err = nil, p.resting()
	p.mu.Unlock()
	all, start, tried := slices.Concat(f.needed, f.ahead), time.Now(), f.err == nil
	var refused []ID
	if tried {
		refused, f.err = p.transfer(f.needed, all)
		p.pace.fetched(p.repository.Objects, all)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if tried && f.err != nil {
		p.failure, p.restUntil = f.err, time.Now().Add(min(max(3*time.Since(start), minRest), maxRest))
	}
	for id, until := range p.refused {
		if start.After(until) {
			delete(p.refused, id)
		}
	}
	for _, id := range refused {
		p.refused[id] = time.Now().Add(maxRest)
	}
	for _, id := range all {
		delete(p.flights, id)
	}
	p.landings.Add(1)
	close(f.done)
}
