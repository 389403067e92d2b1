package mount

import "github.com/vostfs/vost/fs"

// pageState is what the prefetcher needs to know of a file that the kernel has.
type pageState uint8

const (
	planned pageState = 1 << iota // it is, or was, in a window
	touched                       // it has been opened, read, changed or filled
)

// plan marks a file as part of a window, and reports whether it was not yet. With fresh set, the
// file must also be untouched.
func (t *inodeTable) plan(inode fs.Inode, fresh bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	k, known := t.known[inode]
	if !known || k.pages&planned != 0 || (fresh && k.pages != 0) {
		return false
	}
	k.pages |= planned
	t.known[inode] = k
	return true
}

func (t *inodeTable) untouched(inode fs.Inode) bool {
	t.mu.RLock()
	defer t.mu.RUnlock()
	k, known := t.known[inode]
	return known && k.pages&touched == 0
}

// markTouched reports whether the file was known and untouched. The caller holds mu.
func (t *inodeTable) markTouched(inode fs.Inode) bool {
	k, known := t.known[inode]
	if !known || k.pages&touched != 0 {
		return false
	}
	k.pages |= touched
	t.known[inode] = k
	return true
}

// fill runs store, which puts pages into the kernel's cache, unless the file has been touched.
func (t *inodeTable) fill(inode fs.Inode, store func()) {
	t.filling.Lock()
	defer t.filling.Unlock()
	t.mu.Lock()
	fresh := t.markTouched(inode)
	if fresh {
		t.beingFilled = inode
	}
	t.mu.Unlock()
	if !fresh {
		return
	}
	store()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.beingFilled = 0
}

// touch keeps fill away from a file from now on. It reports whether one is running.
func (t *inodeTable) touch(id uint64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.markTouched(fs.Inode(id))
	return t.beingFilled == fs.Inode(id)
}

// claim is touch, and waits for a running fill, which would put old content over new. A READ must
// not wait: the fill may itself be waiting for the page that the READ has locked.
func (t *inodeTable) claim(id uint64) {
	if t.touch(id) {
		t.filling.Lock()
		defer t.filling.Unlock()
	}
}
