package fs

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"
	"weak"

	"github.com/vostfs/vost/repo"
)

// Inode is an inode number. They are 63 random bits, so no table is needed to keep them apart.
type Inode uint64

// firstInode leaves the small numbers to the mount's root and the journal's.
const firstInode = 2

func newInode() Inode { return Inode(max(rand.Uint64()>>1, firstInode)) }

// Child derives a number from i and a name.
func (i Inode) Child(name string) Inode {
	mix := func(h uint64) uint64 {
		h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
		h = (h ^ h>>27) * 0x94d049bb133111eb
		return h ^ h>>31
	}
	h := mix(uint64(i) + 0x9e3779b97f4a7c15)
	for at := range len(name) {
		h = mix(h + uint64(name[at]))
	}
	return Inode(max(h>>1, firstInode))
}

// nanoseconds since 1970, as nodes and the journal keep times.
type nanoseconds = int64

func now() nanoseconds { return time.Now().UnixNano() }

// unixNano clamps, as a filesystem does with times outside its range.
func unixNano(t time.Time) nanoseconds {
	const most = math.MaxInt64/int64(time.Second) - 1
	return min(max(t.Unix(), -most), most)*int64(time.Second) + int64(t.Nanosecond())
}

// nodeFlags are kept in the journal.
type nodeFlags uint8

const (
	// conflictCopy marks our side of a conflict.
	conflictCopy nodeFlags = 1 << iota
	// staysLocal marks a local file that a conflict renamed out of its ignore rule.
	staysLocal
)

// Node is a file, directory or symlink of a Live. Its methods fail with a bare syscall.Errno for
// what a local disk would refuse too, and with other errors when the storage below fails.
//
// A directory is "listed" once it or something below it has changed: all its entries are then in
// the journal. Until then it is just a tree id, and its entries are made on demand and freed by
// the garbage collector when nobody holds one.
type Node struct {
	live  *Live
	inode Inode
	io    sync.Mutex // held while the content is changed

	// The rest is guarded by live.mu.
	slot         *slot // its first name; nil for the root and once unlinked
	mtime, ctime nanoseconds
	size         int64 // unknownSize until asked for
	body         *body // pending content; nil if the content is the blob id
	listed       *listing
	cached       weak.Pointer[listing]
	rare         *rareFields
	mode         UnixMode
	writers      int32
	id           repo.ID
	flags        nodeFlags
	marks        marks
}

const unknownSize = -1

// marks are what a node's state means for the next commit.
type marks uint8

const (
	dirty     marks = 1 << iota // directory: something below it may differ from the base
	hasLocal                    // directory: something below it is local
	moved                       // directory: everything below it may differ from the base
	frozen                      // file: a commit is reading the content, so it must not change in place
	unchanged                   // file: the content is still what that commit read
	busy                        // file: the content is being changed with live.mu released
	rejected                    // file: git would reject this content under this name
	replaced                    // another writer's commit took it out of the tree
)

// rareFields keeps what few nodes have out of every Node.
type rareFields struct {
	links  []*slot // names after the first
	xattrs map[string]string
	atime  nanoseconds
}

func (n *Node) rareFields() *rareFields {
	if n.rare == nil {
		n.rare = &rareFields{}
	}
	return n.rare
}

// Attr is what stat reports.
type Attr struct {
	Inode               Inode
	Mode                UnixMode
	Size                int64
	Stored              int64 // bytes that are not holes, roughly
	Links               uint32
	Atime, Mtime, Ctime time.Time
}

// Inode returns the node's number, which stays the same for as long as the node exists.
func (n *Node) Inode() Inode { return n.inode }

// Live returns the branch that the node is part of.
func (n *Node) Live() *Live { return n.live }

// Mode returns the kind and permissions.
func (n *Node) Mode() UnixMode {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	return n.mode.public()
}

// Attr returns the attributes. If the object that gives the size cannot be read it returns the
// error, and all but the size.
func (n *Node) Attr() (Attr, error) {
	err := n.lockSized()
	defer n.live.mu.Unlock()
	a := Attr{
		Inode: n.inode, Mode: n.mode.public(), Size: max(n.size, 0), Links: 1,
		Atime: time.Unix(0, n.mtime), Mtime: time.Unix(0, n.mtime), Ctime: time.Unix(0, n.ctime),
	}
	if a.Stored = a.Size; n.body != nil {
		a.Stored = min(a.Size, n.body.stored())
	}
	if n.slot == nil && n != n.live.root {
		a.Links = 0
	}
	if n.rare != nil {
		if a.Links += uint32(len(n.rare.links)); n.rare.atime != 0 {
			a.Atime = time.Unix(0, n.rare.atime)
		}
	}
	return a, err
}

// lockSized locks the Live, also on failure, with the node's size known. It reads the object's
// header with the lock released.
func (n *Node) lockSized() error {
	n.live.mu.Lock()
	for n.size == unknownSize {
		id := n.id
		n.live.mu.Unlock()
		size, err := n.blobSize(id)
		n.live.mu.Lock()
		if err != nil {
			return err
		}
		if n.size == unknownSize && n.id == id {
			n.size = size
		}
	}
	return nil
}

// Parent returns the directory that holds the node's first name; nil if it has none.
func (n *Node) Parent() *Node {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	return n.parent()
}

func (n *Node) parent() *Node {
	if n.slot == nil {
		return nil
	}
	return n.slot.in.dir
}

// top returns the root, or the unlinked node that n is or lies below.
func (n *Node) top() *Node {
	for n.slot != nil {
		n = n.slot.in.dir
	}
	return n
}

// Path returns the node's first name, from the root. It reports false if the node is unlinked.
func (n *Node) Path() (repo.Path, bool) {
	n.live.mu.Lock()
	defer n.live.mu.Unlock()
	return n.path(), n.top() == n.live.root
}

func (n *Node) path() repo.Path {
	var names []string
	for ; n.slot != nil; n = n.slot.in.dir {
		names = append(names, n.slot.name)
	}
	slices.Reverse(names)
	return repo.Path(strings.Join(names, "/"))
}

// slots returns all the node's names.
func (n *Node) slots() []*slot {
	switch {
	case n.slot == nil:
		return nil
	case n.rare == nil:
		return []*slot{n.slot}
	}
	return append([]*slot{n.slot}, n.rare.links...)
}

// matches reports whether the node is exactly the entry e, without looking into a listed directory.
func (n *Node) matches(e repo.Entry) bool {
	if n == nil || !e.Exists() {
		return n == nil && !e.Exists()
	}
	return n.body == nil && n.id == e.ID && n.mode.git() == e.Mode && (n.listed == nil || e.Mode == repo.ModeSubmodule)
}

// Forget says that nobody will use the node again if it is unlinked, which frees its content.
func (n *Node) Forget() {
	l := n.live
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.orphans[n] && n.writers == 0 && n.marks&busy == 0 {
		delete(l.orphans, n)
		l.setBody(n, &body{})
		n.size = 0
		l.tidySoon()
	}
}
