package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo/internal/deflate"
)

// A writer that is given more than this before a Flush writes a pack, and else loose objects.
const (
	looseUpToObjects = 100
	looseUpToBytes   = streamAbove
)

// Writer adds objects to the store. They can be read at once, and are durable after Flush.
// The Put methods are safe for concurrent use, and hash and compress on the caller's goroutine.
//
// Call Close after a ref names the objects: until then the Writer shields them from `git gc`.
// Close drops whatever was not flushed.
type Writer struct {
	objects   *Objects
	onlyLoose bool
	shield    *shield

	opening sync.Mutex // held while the sink is created or discarded

	mu        sync.Mutex    // guards what follows, and is never held across I/O
	seen      map[ID]bool   // every id put since the last Flush
	held      map[ID]object // not yet written anywhere
	heldBytes int
	lent      map[ID]lentBlob // nil unless this is a Draft
	sink      sink
	err       error // the first failure to write; nothing is flushed after it
}

var errWriterClosed = errors.New("object writer is closed")

// sink is a place that objects are written to: packs, or loose files. Its holder method waits for no
// I/O, so the reader of a stream may look objects up.
type sink interface {
	addObject(id ID, obj object) error
	addStream(r io.Reader, size int64, wanted func(ID) bool) (ID, error)
	holder(id ID) holder
	// finish is told which of the objects are damaged in a pack of the store.
	finish(damaged []ID) (keeps []*os.File, err error)
	discard()
}

// NewWriter returns a Writer that stores a few objects loose, and many as one pack.
func (o *Objects) NewWriter() *Writer { return o.newWriter(false) }

// NewLooseWriter returns a Writer that stores every object loose, as `git add` does.
func (o *Objects) NewLooseWriter() *Writer { return o.newWriter(true) }

func (o *Objects) newWriter(onlyLoose bool) *Writer {
	o.home.path() // after a move, the inventory must not offer the objects of whatever is at the old path
	w := &Writer{objects: o, onlyLoose: onlyLoose, shield: newShield(o), seen: map[ID]bool{}, held: map[ID]object{}}
	o.writing.Lock()
	defer o.writing.Unlock()
	writers := append(slices.Clip(o.openWriters()), w)
	o.writers.Store(&writers)
	return w
}

func (o *Objects) openWriters() []*Writer {
	if writers := o.writers.Load(); writers != nil {
		return *writers
	}
	return nil
}

func (o *Objects) dropWriter(w *Writer) {
	o.writing.Lock()
	defer o.writing.Unlock()
	writers := slices.DeleteFunc(slices.Clone(o.openWriters()), func(other *Writer) bool { return other == w })
	o.writers.Store(&writers)
}

// Objects returns the store that w writes to.
func (w *Writer) Objects() *Objects { return w.objects }

// Put stores an object. The Writer keeps data, so the caller must not change it afterwards.
func (w *Writer) Put(kind Type, data []byte) (ID, error) {
	id, obj := w.objects.format.Hash(kind, data), object{kind, data}
	w.mu.Lock()
	if w.seen[id] {
		defer w.mu.Unlock()
		return id, w.err
	}
	w.seen[id], w.held[id] = true, obj
	w.heldBytes += len(data)
	small := w.sink == nil && len(w.held) <= looseUpToObjects && w.heldBytes <= looseUpToBytes
	w.mu.Unlock()
	if small || w.isDraft() {
		return id, nil
	}
	s, err := w.openSink(w.onlyLoose)
	if err != nil {
		return id, err
	}
	return id, w.store(s, id, obj)
}

func (w *Writer) currentSink() (sink, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.sink, w.err
}

func (w *Writer) openSink(loose bool) (sink, error) {
	if w.isDraft() {
		return nil, errDraft
	}
	w.opening.Lock()
	defer w.opening.Unlock()
	s, err := w.currentSink()
	if s != nil || err != nil {
		return s, err
	}
	if !loose {
		s = newPackSet(w.objects)
	} else if s, err = newLooseWriter(w.objects); err != nil {
		s = nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sink, w.err = s, err
	return s, err
}

// store moves a held object to s, unless the store already has it.
func (w *Writer) store(s sink, id ID, obj object) (err error) {
	if !w.shield.reuse(id, int64(len(obj.data))) {
		err = s.addObject(id, obj)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.held, id)
	if w.err == nil {
		w.err = err
	}
	return err
}

// PutStream stores exactly size bytes of r as a blob, in bounded memory.
// If r has more or fewer it fails with ErrSizeChanged. After that, or a failure of r, the Writer can
// still be used. r may read from the store, and neither reads nor other Puts wait for it.
func (w *Writer) PutStream(r io.Reader, size int64) (ID, error) {
	if size <= streamAbove {
		data := make([]byte, size)
		if err := deflate.ReadExactly(r, data, true); err != nil {
			return ID{}, err
		}
		return w.Put(BlobType, data)
	}
	s, err := w.openSink(w.onlyLoose)
	if err != nil {
		return ID{}, err
	}
	return s.addStream(r, size, func(id ID) bool { return !w.shield.reuse(id, size) })
}

// PutReader is PutStream for input of unknown size, which it spools to disk if it is large.
func (w *Writer) PutReader(r io.Reader) (ID, error) {
	var head bytes.Buffer
	if _, err := io.CopyN(&head, r, streamAbove+1); errors.Is(err, io.EOF) {
		return w.Put(BlobType, head.Bytes())
	} else if err != nil {
		return ID{}, err
	}
	spool, err := durable.CreateClaimed(w.objects.dir(), tempPrefix, 0o600)
	if err != nil {
		return ID{}, err
	}
	defer spool.Discard()
	// Without a name it leaves nothing behind, however the process ends.
	if err := durable.Remove(spool.Name()); err != nil {
		return ID{}, err
	}
	size, err := io.Copy(spool.File, io.MultiReader(&head, r))
	if err != nil {
		return ID{}, err
	}
	return w.PutStream(io.NewSectionReader(spool, 0, size), size)
}

// PutTree stores a tree, in any order. It sorts and keeps the slice, which the caller must not
// change afterwards. Names that users chose should go through an Editor, which checks more.
func (w *Writer) PutTree(tree Tree) (ID, error) {
	if len(tree) > MaxTreeEntries {
		return ID{}, fail(ErrLimit, "a directory has more than %d entries", MaxTreeEntries)
	}
	for _, e := range tree {
		if !safeName(e.Name) || !e.Exists() || int(e.ID.size) != w.objects.format.Size() {
			return ID{}, fail(ErrInvalidName, "git does not accept the tree entry %q", e.Name)
		}
	}
	if err := tree.normalise(); err != nil {
		return ID{}, err
	}
	data := tree.encode()
	id, err := w.Put(TreeType, data)
	if err == nil {
		w.objects.cacheTree(id, tree, len(data))
	}
	return id, err
}

// PutCommit stores c and sets its ID.
func (w *Writer) PutCommit(c *Commit) (ID, error) {
	if strings.Contains(c.Message, "\x00") {
		return ID{}, errors.New("a commit message cannot contain a NUL byte")
	}
	var err error
	if c.Tree.IsZero() || c.Tree == w.objects.emptyTree {
		if c.Tree, err = w.PutTree(nil); err != nil {
			return ID{}, err
		}
	}
	c.ID, err = w.Put(CommitType, c.Encode())
	return c.ID, err
}

func (w *Writer) holder(id ID) holder {
	w.mu.Lock()
	obj, ok := w.held[id]
	borrowed, isLent := w.lent[id]
	s := w.sink
	w.mu.Unlock()
	if ok {
		return obj
	}
	if isLent {
		return borrowed
	}
	if s != nil {
		return s.holder(id)
	}
	return nil
}

// Flush makes everything put so far durable. It must not run beside a Put.
func (w *Writer) Flush() error {
	if err := w.flush(); err != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.err = err
		return fmt.Errorf("write objects: %w", err)
	}
	return nil
}

func (w *Writer) flush() error {
	w.mu.Lock()
	held, idle, err := maps.Clone(w.held), len(w.held) == 0 && w.sink == nil, w.err
	w.mu.Unlock()
	if idle || err != nil {
		return err
	}
	s, err := w.openSink(w.onlyLoose || !w.objects.collecting())
	if err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(4)
	for id, obj := range held {
		group.Go(func() error { return w.store(s, id, obj) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if err := w.shield.finish(s, held); err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sink, w.heldBytes = nil, 0
	clear(w.seen)
	return nil
}

// Close ends the Writer. An error means that `git gc` may have taken flushed objects away.
func (w *Writer) Close() error {
	err := w.shield.release()
	w.objects.dropWriter(w)
	w.opening.Lock()
	defer w.opening.Unlock()
	w.mu.Lock()
	s := w.sink
	w.sink, w.err = nil, errWriterClosed
	w.mu.Unlock()
	if s != nil {
		s.discard()
	}
	return err
}
