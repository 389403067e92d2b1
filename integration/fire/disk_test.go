//go:build linux

package fire_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
)

// sector is the unit in which a disk keeps or drops what was not synced.
const sector = 512

// disk is a filesystem in memory that knows what a power cut may take from it.
//
// A file's content is safe once the file is synced. Of later writes any sectors may survive, at any
// size that the file has had. A change of a name is safe once its directory is synced; until then it
// may be lost, unless a later change of the same directory or the same file survives.
type disk struct {
	mu      sync.Mutex
	root    *inode
	changes []*nameChange
	inodes  uint64
}

type inode struct {
	number uint64
	mode   uint32
	links  int
	mtime  int64

	names, safeNames map[string]*inode // safeNames are from before all of the disk's changes
	data, safeData   []byte
	writes           []write // since safeData
}

// write puts data at offset, and leaves the file with size.
type write struct {
	offset, size int
	data         []byte
}

// nameChange happens whole or not at all.
type nameChange struct {
	file  *inode
	edits []nameEdit
	safe  bool
}

type nameEdit struct {
	dir  *inode
	name string
	to   *inode // nil removes the name
}

func newDisk() *disk {
	d := &disk{inodes: 1}
	d.root = d.newInode(syscall.S_IFDIR | 0o755)
	return d
}

func (d *disk) newInode(mode uint32) *inode {
	d.inodes++
	return &inode{number: d.inodes, mode: mode, names: map[string]*inode{}, safeNames: map[string]*inode{}}
}

func (e nameEdit) apply(names map[string]*inode) {
	if names[e.name] = e.to; e.to == nil {
		delete(names, e.name)
	}
}

func (d *disk) rename(file *inode, edits ...nameEdit) {
	for _, e := range edits {
		if old := e.dir.names[e.name]; old != nil {
			old.links--
		}
		if e.apply(e.dir.names); e.to != nil {
			e.to.links++
		}
	}
	d.changes = append(d.changes, &nameChange{file: file, edits: edits})
}

func resized(data []byte, size int) []byte {
	return append(data[:min(size, len(data))], make([]byte, max(size-len(data), 0))...)
}

func (n *inode) write(w write) {
	n.data, n.writes = resized(n.data, w.size), append(n.writes, w)
	copy(n.data[w.offset:], w.data)
}

func (d *disk) sync(n *inode) {
	for _, w := range n.writes {
		n.safeData = resized(n.safeData, w.size)
		copy(n.safeData[w.offset:], w.data)
	}
	n.writes = nil
	for _, c := range d.changes {
		c.safe = c.safe || slices.ContainsFunc(c.edits, func(e nameEdit) bool { return e.dir == n })
	}
}

// cutPower leaves what survives. Nothing may be using the disk.
func (d *disk) cutPower(random *rand.Rand) {
	d.mu.Lock()
	defer d.mu.Unlock()
	odds := []float64{0, 0, 0.1, 0.5, 0.9}[random.IntN(5)]
	survives := func() bool { return random.Float64() < odds }
	needed := map[*inode]bool{}
	for _, c := range slices.Backward(d.changes) {
		if c.safe = c.safe || survives() || needed[c.file] || slices.ContainsFunc(c.edits, func(e nameEdit) bool { return needed[e.dir] }); c.safe {
			for _, e := range c.edits {
				needed[e.dir] = true
			}
			needed[c.file] = needed[c.file] || c.file.mode&syscall.S_IFDIR == 0
		}
	}
	for _, c := range d.changes {
		for _, e := range c.edits {
			if c.safe {
				e.apply(e.dir.safeNames)
			}
		}
	}
	d.changes = nil
	d.root.revert(survives, map[*inode]bool{})
}

func (n *inode) revert(survives func() bool, seen map[*inode]bool) {
	if seen[n] {
		n.links++
		return
	}
	seen[n], n.links, n.names = true, 1, maps.Clone(n.safeNames)
	size := len(n.safeData)
	for _, w := range n.writes {
		if survives() {
			size, n.safeData = w.size, resized(n.safeData, w.size)
		}
		n.safeData = resized(n.safeData, max(len(n.safeData), w.offset+len(w.data)))
		for at := w.offset; at < w.offset+len(w.data); at += sector - at%sector {
			if survives() {
				copy(n.safeData[at:], w.data[at-w.offset:min(at-w.offset+sector-at%sector, len(w.data))])
			}
		}
	}
	n.safeData, n.writes = resized(n.safeData, size), nil
	n.data = bytes.Clone(n.safeData)
	for _, name := range slices.Sorted(maps.Keys(n.names)) {
		n.names[name].revert(survives, seen)
	}
}
