package mount

import (
	"maps"
	"sync"

	"github.com/vostfs/vost/fs"
)

// shown is what the kernel knows that depends on refs.
type shown struct {
	mu sync.Mutex
	// round counts the refreshes. An answer that was worked out during an earlier round may have seen
	// the refs as they were, and has been missed by the refresh that should correct it.
	round refreshRound
	names map[place]shownNode
	dirs  map[fs.Inode]refDependent
}

type refreshRound uint64

type shownNode struct {
	inode fs.Inode
	// gone is set once the name was taken from the kernel. The directory is still watched while a
	// program stands in it, since the name may come back.
	gone bool
}

func (s *shown) currentRound() refreshRound {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.round
}

// add notes that the kernel has dir, and n in it unless that is nil. It returns the current round.
func (s *shown) add(dir refDependent, name string, n node) refreshRound {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dirs[dir.inode()] = dir
	if n != nil {
		s.names[place{dir.inode(), name}] = shownNode{inode: n.inode()}
	}
	return s.round
}

// forget drops a directory, unless the kernel already has it again. Its names go with the next
// refresh.
func (s *shown) forget(dir fs.Inode, inodes *inodeTable) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if inodes.kernelID(dir) == 0 {
		delete(s.dirs, dir)
	}
}

// nextRound returns what must be checked, without what the kernel has forgotten.
func (s *shown) nextRound(inodes *inodeTable) (map[place]shownNode, map[fs.Inode]refDependent) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.round++
	maps.DeleteFunc(s.names, func(at place, n shownNode) bool {
		return s.dirs[at.dir] == nil || inodes.kernelID(n.inode) == 0
	})
	return maps.Clone(s.names), maps.Clone(s.dirs)
}

// markGone notes that a name is being taken from the kernel, unless a lookup has given it another
// node meanwhile. The notice must be queued after it.
func (s *shown) markGone(at place, inode fs.Inode) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.names[at].inode == inode {
		s.names[at] = shownNode{inode, true}
	}
}
