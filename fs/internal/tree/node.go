package tree

import (
	"math"
	"slices"
	"strings"
	"sync"
	"time"
	"weak"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/repo"
)

// nanoseconds since 1970, as nodes and the journal keep times.
type nanoseconds = int64

func now() nanoseconds { return time.Now().UnixNano() }

// unixNano clamps, as a filesystem does with times outside its range.
func unixNano(t time.Time) nanoseconds {
	const most = math.MaxInt64/int64(time.Second) - 1
	return min(max(t.Unix(), -most), most)*int64(time.Second) + int64(t.Nanosecond())
}

// Node is a file, directory or symlink. Its methods fail with a bare syscall.Errno for what a local
// disk would refuse too, and with other errors when the storage below fails.
//
// The entries of a directory that is not listed are made on demand, and freed by the garbage
// collector when nobody holds one.
type Node struct {
	tree  *Tree
	inode Inode
	io    sync.Mutex // held while the content is changed; taken before tree.mu

	// The rest is guarded by tree.mu.
	slot         *slot // its first name; nil for the root and once unlinked
	mtime, ctime nanoseconds
	body         *content.Body // pending content; nil if the content is the object id
	size         int64         // of the blob id; unknownSize until asked for
	edit         *edit
	listed       *Listing
	cached       weak.Pointer[Listing]
	rare         *rareFields
	mode         Mode
	writers      int32
	version      uint32 // counts the changes of a file's content, and the moves of a directory
	id           repo.ID
	bits         bits
}

const unknownSize = -1

// bits are what a node's state means for the next commit.
type bits uint8

const (
	dirty    bits = 1 << iota // directory: something below it may differ from the base
	hasLocal                  // directory: something below it is local
	moved                     // it has a new name, so everything below it may differ from the base
	busy                      // file: the content is being changed with tree.mu released
	rejected                  // file: git would reject this content under this name
	replaced                  // another writer's commit took it out of the tree
	freed                     // file: it has no name, and its content is gone
)

func (n *Node) is(b bits) bool { return n.bits&b != 0 }

// edit describes a file whose content a caller has changed since it was last committed.
type edit struct {
	committed repo.ID     // the content before that; zero for a new file
	since     nanoseconds // the first change
	synced    nanoseconds // the first fsync after the last change; 0 if there was none
}

// rareFields keeps what few nodes have out of every Node.
type rareFields struct {
	links  []*slot // names after the first
	xattrs map[string]string
	atime  nanoseconds
	owner  *Owner // nil for the Tree's
	device uint32
}

// noRareFields must not be changed.
var noRareFields rareFields

func (n *Node) extras() *rareFields {
	if n.rare == nil {
		return &noRareFields
	}
	return n.rare
}

func (n *Node) editExtras() *rareFields {
	if n.rare == nil {
		n.rare = &rareFields{}
	}
	return n.rare
}

// Inode returns the node's number, which stays the same for as long as the node exists.
func (n *Node) Inode() Inode { return n.inode }

// Tree returns the Tree that the node is part of.
func (n *Node) Tree() *Tree { return n.tree }

// Mode returns the kind and permissions.
func (n *Node) Mode() Mode {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return n.mode
}

// Object returns the object that the node is exactly: zero for pending content and for a listed
// directory.
func (n *Node) Object() repo.Entry {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return repo.Entry{Mode: n.mode.Git(), ID: n.object()}
}

func (n *Node) object() repo.ID {
	if n.listed != nil && n.mode.Git().IsDir() {
		return repo.ID{}
	}
	return n.id
}

// Parent returns the directory that holds the node's first name; nil if it has none.
func (n *Node) Parent() *Node {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return n.parent()
}

func (n *Node) parent() *Node {
	if n.slot == nil {
		return nil
	}
	return n.slot.in.dir
}

// upward visits n and the directories above it.
func (n *Node) upward(visit func(*Node) bool) {
	for n != nil && visit(n) {
		n = n.parent()
	}
}

// top returns the root, or the unlinked node that n is or lies below.
func (n *Node) top() *Node {
	for n.slot != nil {
		n = n.slot.in.dir
	}
	return n
}

func (n *Node) contains(other *Node) bool {
	for above := range other.upward {
		if above == n {
			return true
		}
	}
	return false
}

// Path returns the node's first name, from the root. It reports false if the node is unlinked.
func (n *Node) Path() (repo.Path, bool) {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	return n.path(), n.top() == n.tree.root
}

// Paths returns all the node's names.
func (n *Node) Paths() (paths []repo.Path) {
	n.tree.mu.Lock()
	defer n.tree.mu.Unlock()
	for s := range n.slots {
		paths = append(paths, s.path())
	}
	return paths
}

func (n *Node) path() repo.Path {
	var names []string
	for ; n.slot != nil; n = n.slot.in.dir {
		names = append(names, n.slot.name)
	}
	slices.Reverse(names)
	return repo.Path(strings.Join(names, "/"))
}

// slots visits all the node's names.
func (n *Node) slots(visit func(*slot) bool) {
	if n.slot != nil && visit(n.slot) {
		slices.Values(n.extras().links)(visit)
	}
}

// setWriting counts a writer that comes or goes, or notes that busy has changed.
func (n *Node) setWriting(writers int32) {
	if n.writers += writers; n.writers > 0 || n.is(busy) {
		n.tree.open[n] = true
		n.tree.watch.noteContent(n)
	} else {
		delete(n.tree.open, n)
	}
}
