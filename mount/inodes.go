package mount

import (
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vostfs/vost/fs"
)

// rootInode is the kernel's id for the top of a mount, whatever number that directory has.
const rootInode fs.Inode = 1

// inodeTable holds the nodes that the kernel knows, for as long as it knows them.
type inodeTable struct {
	root    directory
	version atomic.Uint64 // the current namesVersion

	mu          sync.RWMutex
	known       map[fs.Inode]knownNode
	peak        int // of len(known), since the map was made
	beingFilled fs.Inode
	morePlaces  map[fs.Inode]map[place]bool // besides knownNode.place
	creating    map[fs.Inode]fs.Inode       // the directories of files whose create the kernel may not have finished
	lost        map[placement]time.Time     // when each was found to be untrue

	filling sync.Mutex // held by fill
}

type knownNode struct {
	node      node
	lookups   uint64
	place     place // where the kernel was given it
	confirmed namesVersion
	pages     pageState
	aliased   bool // it has had two places at once
}

func (t *inodeTable) get(id uint64) node {
	if fs.Inode(id) == rootInode {
		return t.root
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.known[fs.Inode(id)].node
}

// kernelID returns the kernel's id for an inode, or 0 if it does not know it.
func (t *inodeTable) kernelID(inode fs.Inode) uint64 {
	if inode == t.root.inode() {
		return uint64(rootInode)
	}
	if t.get(uint64(inode)) == nil {
		return 0
	}
	return uint64(inode)
}

// add counts a reply that gives n a place. It returns the node that already has n's number, if one does.
func (t *inodeTable) add(n node, at place) node {
	inode := n.inode()
	t.mu.Lock()
	defer t.mu.Unlock()
	k := t.known[inode]
	if k.lookups++; k.node == nil {
		k.node = n
	}
	t.addPlace(inode, &k, at)
	t.known[inode], t.peak = k, max(t.peak, len(t.known))
	return k.node
}

// forget takes back count replies. It returns the node if they were the last.
func (t *inodeTable) forget(id, count uint64) node {
	t.mu.Lock()
	defer t.mu.Unlock()
	k := t.known[fs.Inode(id)]
	if k.lookups > count {
		k.lookups -= count
		t.known[fs.Inode(id)] = k
		return nil
	}
	delete(t.morePlaces, fs.Inode(id))
	delete(t.creating, fs.Inode(id))
	// A map never gives memory back by itself.
	if delete(t.known, fs.Inode(id)); t.peak > 4*len(t.known)+1024 {
		smaller := make(map[fs.Inode]knownNode, len(t.known))
		maps.Copy(smaller, t.known)
		t.known, t.peak = smaller, len(smaller)
	}
	return k.node
}

func (t *inodeTable) size() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return len(t.known)
}
