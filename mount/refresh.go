package mount

import (
	"maps"
	"sync"

	"github.com/vostfs/vost/fs"
)

// shownName is a name that the kernel was given in a refDependent directory.
type shownName struct {
	dir  fs.Inode
	name string
}

// shown is what the kernel knows that depends on refs.
type shown struct {
	// resolving is shared from the reading of a ref until the result is noted here. A refresh takes
	// it once, so it misses no lookup that saw the refs as they were before.
	resolving sync.RWMutex

	mu    sync.Mutex
	names map[shownName]fs.Inode
	dirs  map[fs.Inode]refDependent
}

func (s *shown) add(dir refDependent, name string, n node) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dirs[dir.inode()] = dir
	if n != nil {
		s.names[shownName{dir.inode(), name}] = n.inode()
	}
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

// take returns what must be checked, without what the kernel has forgotten.
func (s *shown) take(inodes *inodeTable) (map[shownName]fs.Inode, map[fs.Inode]refDependent) {
	s.resolving.Lock()
	defer s.resolving.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.names, func(name shownName, inode fs.Inode) bool {
		return s.dirs[name.dir] == nil || inodes.kernelID(inode) == 0
	})
	return maps.Clone(s.names), maps.Clone(s.dirs)
}

// refresh makes the mount show the refs as they are now, and returns once the kernel knows.
// A request handler must not call it.
func (f *filesystem) refresh() {
	f.refreshing.Lock()
	defer f.refreshing.Unlock()
	if err := f.repository.ReloadConfig(); err != nil {
		f.log.Warn("keeping the old config", "error", err)
	}
	names, dirs := f.shown.take(&f.inodes)
	f.branches.refresh()
	for name, inode := range names {
		// A name that cannot be read is dropped too; the next lookup then reports why.
		next, err := dirs[name.dir].lookup(name.name)
		if err != nil || next.inode() != inode {
			f.shown.drop(name, inode)
			f.notices.entry(name.dir, name.name)
		} else if old, ok := f.inodes.get(uint64(inode)).(*revisionDir); ok {
			if next, ok := next.(*revisionDir); ok {
				old.show(next, &f.notices)
			}
		}
	}
	for inode, dir := range dirs {
		if dir.refsChanged() {
			f.notices.content(inode)
		}
	}
	if root, ok := f.inodes.root.(*revisionDir); ok {
		if s, err := f.options.Snapshot(); err == nil {
			root.show(newRevisionDir(f.repository, root.number, s), &f.notices)
		} else {
			f.log.Warn("still showing the old commit", "error", err)
		}
	}
	f.views.check()
	f.notices.drain(f.running)
}

// drop forgets a name, unless a lookup has given it another node meanwhile.
func (s *shown) drop(name shownName, inode fs.Inode) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.names[name] == inode {
		delete(s.names, name)
	}
}
