package mount

import (
	"maps"
	"slices"
	"time"

	"github.com/vostfs/vost/fs"
)

// place is a name in the directory that has the kernel's id dir. The zero value is no place.
type place struct {
	dir  fs.Inode
	name string
}

// placement says that the kernel may have a node at a place.
type placement struct {
	inode fs.Inode
	place
}

// addPlace notes a place of the node k. The caller holds mu, and stores k.
func (t *inodeTable) addPlace(inode fs.Inode, k *knownNode, at place) {
	if len(t.lost) > 0 {
		delete(t.lost, placement{inode, at})
	}
	switch {
	case k.place == at || t.morePlaces[inode][at]:
		return
	case k.place == place{}:
		k.place = at
	case t.morePlaces[inode] == nil:
		t.morePlaces[inode] = map[place]bool{at: true}
	default:
		t.morePlaces[inode][at] = true
	}
	k.aliased = k.aliased || k.place != at
	// What was confirmed below the node did not take this place into account.
	if k.lookups > 1 && t.version.Load() != 0 {
		t.version.Add(1)
	}
	k.confirmed = 0
}

// dropPlace reports whether the node k had that place. The caller holds mu, and stores k.
func (t *inodeTable) dropPlace(inode fs.Inode, k *knownNode, at place) bool {
	if k.place == at {
		k.place = place{}
		return true
	}
	more := t.morePlaces[inode]
	had := more[at]
	if delete(more, at); len(more) == 0 {
		delete(t.morePlaces, inode)
	}
	return had
}

// move follows the kernel as it renames an entry, or with no new place unlinks it. It reports
// whether the kernel had been given inode there; if not, it has moved some other node.
func (t *inodeTable) move(inode fs.Inode, from, to place) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	k, known := t.known[inode]
	if !known || !t.dropPlace(inode, &k, from) {
		return false
	}
	if to != (place{}) {
		t.addPlace(inode, &k, to)
	}
	t.known[inode] = k
	return true
}

// anyHasMorePlaces reports whether the kernel has some node in two places.
func (t *inodeTable) anyHasMorePlaces() bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return len(t.morePlaces) > 0
}

// setCreating notes the directory that a file is being created in, or with 0 that this is over.
func (t *inodeTable) setCreating(inode, dir fs.Inode) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if delete(t.creating, inode); dir != 0 {
		t.creating[inode] = dir
	}
}

// creatingIn returns what setCreating noted, if the kernel can have come to the file another way.
func (t *inodeTable) creatingIn(inode fs.Inode) fs.Inode {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if !t.known[inode].aliased {
		return 0
	}
	return t.creating[inode]
}

// unconfirmed returns a node and its places, or nil if they were confirmed at this version.
func (t *inodeTable) unconfirmed(inode fs.Inode, version namesVersion) (node, []place) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	k, known := t.known[inode]
	if !known || k.confirmed == version {
		return nil, nil
	}
	places := slices.Collect(maps.Keys(t.morePlaces[inode]))
	if k.place != (place{}) {
		places = append(places, k.place)
	}
	return k.node, places
}

// confirm notes that every path that the kernel has to a node was true at this version.
func (t *inodeTable) confirm(inode fs.Inode, version namesVersion) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if k, known := t.known[inode]; known {
		k.confirmed = version
		t.known[inode] = k
	}
}

// markLost notes that a node is no longer at a place, and reports whether that is news.
func (t *inodeTable) markLost(p placement) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	_, already := t.lost[p]
	if !already {
		t.lost[p] = time.Now()
	}
	return !already
}

func (t *inodeTable) lostPlacements() map[placement]time.Time {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return maps.Clone(t.lost)
}

// unmarkLost ends what markLost began at since, unless the kernel has been given the place again.
// With drop set the node no longer counts as being there.
func (t *inodeTable) unmarkLost(p placement, since time.Time, drop bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.lost[p].Equal(since) {
		return
	}
	delete(t.lost, p)
	if k, known := t.known[p.inode]; known && drop {
		t.dropPlace(p.inode, &k, p.place)
		t.known[p.inode] = k
	}
}
