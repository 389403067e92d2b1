package mount

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

const (
	// A reader is taken to walk the tree once it has started on walkAfter files, each within
	// walkGap of the last. Until then nothing is read ahead.
	walkAfter = 4
	walkGap   = 100 * time.Millisecond
	// One window is the entries of a directory that follow the file being read, up to these limits.
	windowEntries = 512
	windowBytes   = 32 << 20
	// maxPrefetched is the largest file that is read ahead. The kernel's own read-ahead serves
	// larger ones well.
	maxPrefetched = 2 << 20
	maxWindows    = 64
)

// prefetcher inflates files ahead of a reader that walks directories, and puts them into the
// kernel's page cache, which saves the reader both the wait and the round trips.
//
// It works through a window from its far end while the reader comes from the near one, so the two
// share the work and never do the same file.
type prefetcher struct {
	objects *repo.Objects
	inodes  *inodeTable
	wake    wakeup

	mu       sync.Mutex
	lastMiss time.Time
	streak   int
	missed   []*fs.Node // files that had to be read and that no window has been made for
}

// window is the files still to do, nearest first.
type window []*fs.Node

// miss notes that the kernel had to ask for the start of a file.
func (p *prefetcher) miss(n *fs.Node) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if p.streak++; now.Sub(p.lastMiss) > walkGap {
		p.streak = 1
	}
	if p.lastMiss = now; p.streak < walkAfter || len(p.missed) == maxWindows {
		return
	}
	p.missed = append(p.missed, n)
	p.wake.raise()
}

func (p *prefetcher) takeMissed() []*fs.Node {
	p.mu.Lock()
	defer p.mu.Unlock()
	missed := p.missed
	p.missed = nil
	return missed
}

func (p *prefetcher) run(ctx context.Context, server *fuse.Server) {
	var windows []window // the last is the most urgent, as the walk is depth first
	for ctx.Err() == nil {
		for _, n := range p.takeMissed() {
			if w := p.windowAfter(n); len(w) > 0 {
				windows = append(windows[max(len(windows)-maxWindows, 0):], w)
			}
		}
		if len(windows) == 0 {
			windows = nil
			p.wake.await(ctx)
			continue
		}
		w := &windows[len(windows)-1]
		n := (*w)[len(*w)-1]
		if *w = (*w)[:len(*w)-1]; len(*w) == 0 {
			windows = slices.Delete(windows, len(windows)-1, len(windows))
		}
		p.store(server, n)
	}
}

// windowAfter returns the files after n that the kernel knows and has never read, unless n was
// itself part of a window.
func (p *prefetcher) windowAfter(n *fs.Node) (w window) {
	if !p.inodes.plan(n.Inode(), false) {
		return nil
	}
	var total int64
	for _, e := range n.Following(windowEntries) {
		if !e.Mode.IsRegular() || !p.inodes.plan(e.Node.Inode(), true) {
			continue
		}
		if a, err := e.Node.Attr(); err == nil && a.Size > 0 && a.Size <= maxPrefetched {
			if w, total = append(w, e.Node), total+a.Size; total > windowBytes {
				break
			}
		}
	}
	return w
}

// store is best effort: whatever fails here fails again, and is reported, if the file is read.
func (p *prefetcher) store(server *fuse.Server, n *fs.Node) {
	id := n.Blob()
	if id.IsZero() || !p.inodes.untouched(n.Inode()) {
		return
	}
	data, err := p.objects.Blob(id)
	if err != nil {
		return
	}
	p.inodes.fill(n.Inode(), func() {
		if n.Blob() == id {
			server.InodeNotifyStoreCache(uint64(n.Inode()), 0, data)
		}
	})
}
