package mount

import (
	"cmp"
	"slices"
	"sync"

	"github.com/vostfs/vost/fs"
)

// layoutDir is what the directories above the trees share: their attributes, and a listing that
// can be resumed while names come and go.
type layoutDir struct {
	fsys   *filesystem
	number fs.Inode
	// names returns the entries, with only their names and modes needed.
	names func() ([]dirent, error)

	mu      sync.Mutex
	listing []dirent // guarded by mu; kept from a listing's start to its end
	drops   uint64   // guarded by mu; counts the calls of dropListing
	listed  bool     // guarded by mu; the kernel may have a copy
}

func (d *layoutDir) inode() fs.Inode { return d.number }

func (d *layoutDir) attr() (fs.Attr, error) { //nolint:unparam // the node interface has the error
	at := d.fsys.started
	return fs.Attr{Inode: d.number, Mode: dirMode, Links: 1, Atime: at, Mtime: at, Ctime: at}, nil
}

// list orders the entries by a hash of the name, which is also the cursor.
func (d *layoutDir) list(from fs.Cursor) ([]dirent, error) {
	d.mu.Lock()
	listing, drops := d.listing, d.drops
	d.mu.Unlock()
	if from == 0 || listing == nil {
		var err error
		if listing, err = d.sortedNames(); err != nil {
			return nil, err
		}
	}
	start, _ := slices.BinarySearchFunc(listing, from+1, func(e dirent, c fs.Cursor) int { return cmp.Compare(e.next, c) })
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.listed, d.listing = true, nil; start < len(listing) && d.drops == drops {
		d.listing = listing
	}
	return listing[start:], nil
}

func (d *layoutDir) sortedNames() ([]dirent, error) {
	entries, err := d.names()
	for i := range entries {
		e := &entries[i]
		e.next = fs.Cursor(d.number.Child(e.name))%(fs.MaxCursor-1) + 1
		e.inode = cmp.Or(e.inode, d.number.Child(e.name))
	}
	slices.SortFunc(entries, func(a, b dirent) int { return cmp.Compare(a.next, b.next) })
	return slices.CompactFunc(entries, func(a, b dirent) bool { return a.name == b.name }), err
}

// dropListing is refsChanged for a directory whose listing depends on refs.
func (d *layoutDir) dropListing() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	listed := d.listed
	d.listed, d.listing, d.drops = false, nil, d.drops+1
	return listed
}
