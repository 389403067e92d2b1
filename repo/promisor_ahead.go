package repo

import (
	"context"
	"iter"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// aheadFactor is how many blobs are fetched ahead for each one that the reader has used.
	aheadFactor = 24
	// These bound one batch of guesses. Sizes are unknown, so the bytes go by the last batch's.
	maxAhead, maxAheadBytes = 1 << 15, 256 << 20
	// A run of misses ends after a pause of runGap, and runGapPerBlob for each blob of the last batch.
	runGap, runGapPerBlob = 2 * time.Second, 5 * time.Millisecond
)

// pace tells a reader of a few files from one that walks the tree.
type pace struct {
	used atomic.Int64 // blobs whose size was asked for during this run of misses

	mu       sync.Mutex
	runEnds  time.Time
	meanSize int64
}

// window returns how many blobs to fetch along with one that is missing.
func (p *pace) window() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now := time.Now(); now.After(p.runEnds) {
		p.used.Store(0)
		p.runEnds = now.Add(runGap)
	}
	return int(min(aheadFactor*p.used.Load(), maxAhead, maxAheadBytes/max(p.meanSize, 1)))
}

func (p *pace) fetched(o *Objects, ids []ID) {
	const samples = 64
	var total, count int64
	for i := 0; i < len(ids); i += 1 + len(ids)/samples {
		if o.Promised(ids[i]) {
			continue
		}
		if size, err := o.localSize(ids[i]); err == nil {
			total, count = total+size, count+1
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if count > 0 {
		p.meanSize, p.runEnds = total/count, time.Now().Add(runGap+time.Duration(len(ids))*runGapPerBlob)
	}
}

// FetchAhead fetches a blob that a partial clone lacks, for a reader whose next steps are unknown.
// It takes the first of likely along: none for a lone read, and quickly more while misses follow
// each other and the reader asks for the Size of what came. The blobs in also are always taken.
func (o *Objects) FetchAhead(id ID, also []ID, likely iter.Seq[ID]) error {
	if !o.Promised(id) {
		return nil
	}
	p := o.promisor
	p.mu.Lock()
	guess := p.flights[id] == nil && p.resting() == nil
	p.mu.Unlock()
	if o.rescan(); !o.Promised(id) {
		return nil
	}
	var ahead []ID
	add := func(id ID) {
		if o.Promised(id) {
			ahead = append(ahead, id)
		}
	}
	for _, id := range also {
		add(id)
	}
	if window := p.pace.window(); guess && window > 0 {
		looks := 8 * window // most may be here already
		for next := range likely {
			if add(next); len(ahead) >= window || looks == 0 {
				break
			}
			looks--
		}
	}
	return p.fetch(context.Background(), []ID{id}, ahead)
}
