package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/vostfs/vost/internal/lru"
	"github.com/vostfs/vost/repo/internal/fault"
)

const (
	// MaxObjectSize is the largest object that is read into memory. Blobs of any size can be
	// streamed with Open.
	MaxObjectSize = 512 << 20
	// streamAbove is the size above which blobs are streamed, in and out.
	streamAbove = 8 << 20
	// defaultCacheSize is the bound on the caches until SetCacheSize is called.
	defaultCacheSize = 64 << 20
	// maxTagChain is how many tags may point at each other before the object is reached.
	maxTagChain = 64
)

// Objects is a repository's object store, with its alternates.
// Objects given to an open Writer can be read here before they are flushed.
// A partial clone fetches a blob or tree when it is first read, or fails with ErrUnavailable.
type Objects struct {
	format    Format
	emptyTree ID
	home      *place    // the repository's common directory
	promisor  *promisor // nil in a store that must never fetch

	scanning sync.Mutex // held for a scan; a lookup that succeeds does not need it
	scanned  atomic.Pointer[inventory]

	writing sync.Mutex
	writers atomic.Pointer[[]*Writer] // replaced under writing, never edited

	bases *lru.Cache[packSpot, object]
	trees *lru.Cache[ID, Tree]

	open    *lru.Cache[ID, *Blob]
	opening openings
}

// object is an object in memory.
type object struct {
	kind Type
	data []byte
}

// holder is one place where an object is stored.
type holder interface {
	size() (int64, error)
	objectType() (Type, error)
	// read fails with errStream for a blob that needs more than limit bytes of memory.
	read(limit int64) (object, error)
	stream() (*Blob, error)
}

var errStream = fault.ErrStream

func newObjects(format Format, home *place) *Objects {
	return &Objects{
		format: format, emptyTree: format.EmptyTree(), home: home,
		bases: lru.New[packSpot, object](defaultCacheSize / 4 * 3),
		trees: lru.New[ID, Tree](defaultCacheSize / 4),
		open:  newOpenCache(),
	}
}

// dir is where new objects go.
func (o *Objects) dir() string { return filepath.Join(o.home.path(), "objects") }

// Format returns the store's hash function.
func (o *Objects) Format() Format { return o.format }

// SetCacheSize bounds the caches of trees and delta bases, together, in bytes.
func (o *Objects) SetCacheSize(size int64) {
	o.bases.SetLimit(size / 4 * 3)
	o.trees.SetLimit(size / 4)
}

// find calls use with each copy of id until one works. If none does it rescans once, since
// `git gc` moves objects between packs at any time.
func (o *Objects) find(id ID, use func(holder) error) error {
	if id == o.emptyTree {
		return use(object{kind: TreeType})
	}
	if int(id.size) != o.format.Size() {
		return fail(ErrNotFound, "object %q not found", id)
	}
	seen := o.inventory()
	err := o.search(seen, id, use)
	if err != nil && !errors.Is(err, errStream) {
		seen = o.rescan()
		err = o.search(seen, id, use)
	}
	switch {
	case errors.Is(err, ErrNotFound) && seen.trouble != nil:
		return fail(ErrNotFound, "object %s not found (%v)", id, seen.trouble)
	case errors.Is(err, ErrNotFound):
		return fail(ErrNotFound, "object %s not found", id)
	case err != nil:
		return fmt.Errorf("object %s: %w", id, err)
	}
	return nil
}

func (o *Objects) search(seen *inventory, id ID, use func(holder) error) error {
	worst := ErrNotFound
	try := func(h holder) bool {
		err := use(h)
		if !errors.Is(err, ErrNotFound) {
			worst = err
		}
		return err == nil || errors.Is(err, errStream)
	}
	// A Writer's copy comes first: it may be there because the stored one is damaged.
	for _, w := range o.openWriters() {
		if h := w.holder(id); h != nil && try(h) {
			return worst
		}
	}
	for _, p := range seen.packs {
		if offset, ok := p.index.find(id); ok && try(packed{o, packSpot{p, offset}}) {
			return worst
		}
	}
	for _, dir := range seen.dirs {
		if try(loosePath(dir, id)) {
			break
		}
	}
	return worst
}

// Has reports whether the object is in the store. It never fetches.
func (o *Objects) Has(id ID) bool {
	_, err := o.localSize(id)
	return err == nil
}

func (o *Objects) localSize(id ID) (int64, error) { return sizeBy(o.find, id) }

// Size returns an object's size from its header, without inflating the content.
func (o *Objects) Size(id ID) (int64, error) {
	size, err := sizeBy(o.obtain, id)
	if err == nil && o.Partial() {
		o.promisor.pace.used.Add(1)
	}
	return size, err
}

// finder is Objects.find, or Objects.obtain, which also fetches.
type finder func(ID, func(holder) error) error

func sizeBy(find finder, id ID) (size int64, err error) {
	err = find(id, func(h holder) (err error) {
		size, err = h.size()
		return err
	})
	return size, err
}

// Type returns an object's type.
func (o *Objects) Type(id ID) (Type, error) { return typeBy(o.obtain, id) }

func typeBy(find finder, id ID) (kind Type, err error) {
	err = find(id, func(h holder) (err error) {
		kind, err = h.objectType()
		return err
	})
	return kind, err
}

func (o *Objects) read(id ID, limit int64) (obj object, err error) {
	err = o.find(id, func(h holder) (err error) {
		if obj, err = h.read(limit); err == nil && o.format.Hash(obj.kind, obj.data) != id {
			err = fail(ErrCorrupt, "content does not match its id")
		}
		return err
	})
	return obj, err
}

// Read returns an object, checked against its id. The bytes are shared and must not be changed.
func (o *Objects) Read(id ID) (Type, []byte, error) {
	obj, err := o.readOrFetch(id, MaxObjectSize)
	if errors.Is(err, errStream) {
		err = fail(ErrLimit, "object %s is larger than %d bytes", id, MaxObjectSize)
	}
	return obj.kind, obj.data, err
}

func (o *Objects) readAs(id ID, want Type) ([]byte, error) {
	// Filters leave out no commit or tag, so one that is missing is not worth a fetch.
	if (want == CommitType || want == TagType) && o.Promised(id) {
		if _, err := o.localSize(id); err != nil {
			return nil, err
		}
	}
	kind, data, err := o.Read(id)
	if err == nil && kind != want {
		return nil, errWrongType(id, kind, want)
	}
	return data, err
}

func errWrongType(id ID, got, want Type) error {
	return fail(ErrWrongType, "object %s is a %s, not a %s", id, got, want)
}

// Blob returns a blob's bytes, which are shared and must not be changed.
func (o *Objects) Blob(id ID) ([]byte, error) { return o.readAs(id, BlobType) }

// Open returns a reader for a blob of any size, in bounded memory.
func (o *Objects) Open(id ID) (blob *Blob, err error) {
	obj, err := o.readOrFetch(id, streamAbove)
	if errors.Is(err, errStream) {
		o.rescan() // a stream shows its damage too late to fall back on a pack that mends it
		if obj.kind, err = o.Type(id); err == nil && obj.kind == BlobType {
			err = o.find(id, func(h holder) (err error) {
				blob, err = h.stream()
				return err
			})
		}
	}
	switch {
	case err != nil:
		return nil, err
	case obj.kind != BlobType:
		return nil, errWrongType(id, obj.kind, BlobType)
	case blob == nil:
		return obj.stream()
	}
	blob.SectionReader = io.NewSectionReader(namedReader{blob.SectionReader, id}, 0, blob.Size())
	return blob, nil
}

// Tree returns a tree's entries. The zero ID reads as an empty tree.
func (o *Objects) Tree(id ID) (Tree, error) {
	if id.IsZero() {
		return nil, nil
	}
	if tree, ok := o.trees.Get(id); ok {
		return tree, nil
	}
	tree, size, err := decode(o, id, TreeType, ParseTree)
	if err == nil {
		o.cacheTree(id, tree, size)
	}
	return tree, err
}

func (o *Objects) cacheTree(id ID, tree Tree, encodedSize int) {
	const entrySize = 56
	o.trees.Add(id, tree, int64(encodedSize+cap(tree)*entrySize))
}

// Commit returns a commit.
func (o *Objects) Commit(id ID) (*Commit, error) {
	c, _, err := decode(o, id, CommitType, ParseCommit)
	if err != nil {
		return nil, err
	}
	if c.ID = id; o.inventory().shallow[id] {
		c.Parents = nil
	}
	return c, nil
}

// Tag returns an annotated tag.
func (o *Objects) Tag(id ID) (*Tag, error) {
	t, _, err := decode(o, id, TagType, ParseTag)
	return t, err
}

func decode[T Tree | *Commit | *Tag](o *Objects, id ID, kind Type, parse func(Format, []byte) (T, error)) (T, int, error) {
	data, err := o.readAs(id, kind)
	if err != nil {
		return nil, 0, err
	}
	value, err := parse(o.format, data)
	if err != nil {
		return nil, 0, fmt.Errorf("object %s: %w", id, err)
	}
	return value, len(data), nil
}

// Peel follows tags, and a commit to its tree, until it reaches an object of type want.
// With want zero it stops at the first object that is not a tag.
func (o *Objects) Peel(id ID, want Type) (ID, error) {
	find := o.find
	if want == BlobType || want == TreeType {
		find = o.obtain
	}
	for range maxTagChain {
		kind, err := typeBy(find, id)
		switch {
		case err != nil:
			return ID{}, err
		case kind == want, want == 0 && kind != TagType:
			return id, nil
		case kind == CommitType && want == TreeType:
			return o.TreeOf(id)
		case kind != TagType:
			return ID{}, errWrongType(id, kind, want)
		}
		tag, err := o.Tag(id)
		if err != nil {
			return ID{}, err
		}
		id = tag.Object
	}
	return ID{}, fail(ErrLimit, "tags nest more than %d deep", maxTagChain)
}

// TreeOf returns a commit's tree. The zero ID, an unborn branch's tip, has the zero tree.
func (o *Objects) TreeOf(commit ID) (ID, error) {
	if commit.IsZero() {
		return ID{}, nil
	}
	c, err := o.Commit(commit)
	if err != nil {
		return ID{}, err
	}
	return c.Tree, nil
}

func (obj object) size() (int64, error)       { return int64(len(obj.data)), nil }
func (obj object) read(int64) (object, error) { return obj, nil }
func (obj object) objectType() (Type, error)  { return obj.kind, nil }
func (obj object) stream() (*Blob, error) {
	blob := newBlob(bytes.NewReader(obj.data), int64(len(obj.data)))
	blob.data = obj.data
	return blob, nil
}
