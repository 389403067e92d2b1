package tree

import (
	"math/rand/v2"
	"strconv"

	"github.com/vostfs/vost/repo"
)

// Inode is an inode number. They are 63 random bits, so no table is needed to keep them apart.
type Inode uint64

// firstInode leaves the small numbers to the mount's root and the journal's.
const firstInode = 2

// NewInode returns a number that nothing has.
func NewInode() Inode { return Inode(max(rand.Uint64()>>1, firstInode)) }

// RootInode returns the number of a branch's root, unless its journal has another.
func RootInode(branch repo.RefName) Inode { return Inode(0).Child(string(branch)) }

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

// Renumber gives the root the number root, and every other node one that follows from it. No node
// may have been handed out yet.
func (t *Tree) Renumber(root Inode) {
	t.root.inode = root
	t.root.walkListed(func(s *slot) {
		if s.node.slot == s {
			s.node.inode = root.Child(strconv.FormatUint(uint64(s.node.inode), 16))
		}
	})
	t.Store().Journal.Drop()
}
