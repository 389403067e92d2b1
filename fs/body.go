package fs

import (
	"io"
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// A file is patched until it passes one of these, and then gets a data file of its own.
const (
	maxPatches    = 256
	maxPatchBytes = 1 << 20
)

// body is pending content: the first limit bytes of a base, zeros up to the node's size, and
// patches over both. The base is staged, or inline, or else the node's blob.
//
// Small writes are patches in a spool file that all files share, which costs no file creation.
// A body is replaced, not edited, except that patches are appended; so a copy is a stable view.
type body struct {
	staged  *dataFile
	inline  string
	limit   int64
	patches []patch
	patched int64 // the sum of the patches' sizes
	// promised is set if some of this content is known to survive a power cut, and so must be
	// synced wherever it is moved.
	promised bool
	since    nanoseconds // when it began to be pending
}

type patch struct {
	offset, size int64
	file         *dataFile
	at, length   int64 // in file; size is less than length after a truncation
	sum          uint32
	sizeBefore   int64 // of the node
}

func (b *body) stored() int64 {
	if b.staged != nil {
		return min(b.limit, b.staged.used) + b.patched
	}
	return b.limit + b.patched
}

// pendingBody returns n's body, giving it one if its content is a blob.
func (n *Node) pendingBody() *body {
	if n.body == nil {
		n.body = &body{limit: max(n.size, 0), promised: true}
	}
	return n.body
}

// setBody replaces n's body, and keeps count of what uses each data file.
func (l *Live) setBody(n *Node, next *body) {
	for sign, b := range [2]*body{n.body, next} {
		if b == nil {
			continue
		}
		weight := int64(2*sign - 1)
		if b.staged != nil {
			b.staged.wanted += weight
		}
		for _, p := range b.patches {
			p.file.wanted += weight * p.length
		}
	}
	if next != nil && n.body != nil {
		next.since = n.body.since
	}
	n.body = next
}

func (l *Live) applyContent(s *step) {
	n := s.node
	switch s.Op {
	case journal.Patch:
		b := n.pendingBody()
		b.patches = append(b.patches, patch{s.Offset, s.Size, s.file, s.At, s.Length, s.Sum, n.size})
		b.patched += s.Size
		s.file.wanted += s.Length
		n.size = max(n.size, s.Offset+s.Size)
	case journal.Resize:
		l.setBody(n, n.pendingBody().truncated(s.Size))
		if n.size = s.Size; n.body.limit == 0 {
			n.id = repo.ID{}
		}
	case journal.Stage:
		l.setBody(n, &body{staged: s.file, limit: s.Size, promised: n.body == nil || n.body.promised})
		n.id, n.size = repo.ID{}, s.Size
	case journal.UseBlob:
		l.setBody(n, nil)
		if n.id, n.size = s.ID, s.Size; s.Size != s.Length {
			n.pendingBody()
		}
	}
	if l.disturb(n); n.slot == nil && n.body != nil {
		l.orphans[n] = true
	}
	// Without a time, the same content has only moved.
	if s.Time != 0 {
		n.mtime, n.ctime = s.Time, s.Time
		if n.marks &^= rejected; n.body != nil && n.body.since == 0 {
			n.body.since = s.Time
		}
		l.changed(n)
	}
}

// disturb notes that n's content is no longer what a commit in progress read.
func (l *Live) disturb(n *Node) {
	if n.marks &^= unchanged; l.intent != nil {
		delete(l.intent.blobs, n)
	}
}

func (b *body) truncated(size int64) *body {
	next := &body{}
	if size == 0 {
		return next
	}
	next.staged, next.inline, next.limit, next.promised = b.staged, b.inline, min(b.limit, size), b.promised
	for _, p := range b.patches {
		if p.size = min(p.size, size-p.offset); p.size > 0 {
			next.patches, next.patched = append(next.patches, p), next.patched+p.size
		}
	}
	return next
}

// encodeBody gives the records that rebuild n's content after its Define.
func (n *Node) encodeBody(add func(journal.Record)) {
	b := n.body
	switch {
	case b.staged != nil:
		add(journal.Record{Op: journal.Stage, File: b.staged.id, Size: b.limit})
	case !n.id.IsZero():
		add(journal.Record{Op: journal.UseBlob, ID: n.id, Size: b.limit, Length: unknownSize})
	}
	size := b.limit
	for _, p := range b.patches {
		if p.sizeBefore > size {
			add(journal.Record{Op: journal.Resize, Size: p.sizeBefore})
		}
		size = max(size, p.sizeBefore, p.offset+p.size)
		add(journal.Record{Op: journal.Patch, Offset: p.offset, Size: p.size, File: p.file.id, At: p.at, Length: p.length, Sum: p.sum})
	}
	add(journal.Record{Op: journal.Resize, Size: n.size})
}

// content is a file's bytes at one instant. It can be read with the Live unlocked.
type content struct {
	objects *repo.Objects
	blob    repo.ID
	size    int64
	body
}

// content needs the node's size to be known.
func (n *Node) content() content {
	c := content{objects: n.live.repository.Objects, blob: n.id, size: n.size, body: body{limit: n.size}}
	if n.body != nil {
		c.body = *n.body
		c.patches = slices.Clip(c.patches)
	}
	return c
}

func (c *content) ReadAt(p []byte, offset int64) (int, error) {
	var end error
	if left := max(c.size-offset, 0); int64(len(p)) > left {
		p, end = p[:left], io.EOF
	}
	n, err := c.readBase(p[:min(int64(len(p)), max(c.limit-offset, 0))], offset)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a damaged object
		return 0, err
	}
	clear(p[n:])
	for _, patch := range c.patches {
		from, to := max(patch.offset, offset), min(patch.offset+patch.size, offset+int64(len(p)))
		if from >= to {
			continue
		}
		if _, err := patch.file.ReadAt(p[from-offset:to-offset], patch.at+from-patch.offset); err != nil {
			return 0, patch.file.blame(err)
		}
	}
	return len(p), end
}

func (c *content) readBase(p []byte, offset int64) (int, error) {
	switch {
	case len(p) == 0:
		return 0, nil
	case c.staged != nil:
		n, err := c.staged.ReadAt(p, offset)
		return n, c.staged.blame(err)
	case c.inline != "":
		return copy(p, c.inline[min(offset, int64(len(c.inline))):]), nil
	}
	return c.objects.ReadAt(c.blob, p, offset)
}

func (c *content) reader() io.Reader { return io.NewSectionReader(c, 0, c.size) }

func (c *content) bytes() ([]byte, error) {
	data := make([]byte, c.size)
	_, err := c.ReadAt(data, 0)
	return data, err
}

// load returns the whole content of a small file, with the Live locked.
// It reports false if the file is larger than limit.
func (n *Node) load(limit int64) (data []byte, ok bool, err error) {
	if n.size == unknownSize {
		size, err := n.live.repository.Objects.Size(n.id)
		if err != nil {
			return nil, false, err
		}
		n.size = size
	}
	if n.size > limit {
		return nil, false, nil
	}
	c := n.content()
	data, err = c.bytes()
	return data, err == nil, err
}

// beginEdit gives the step that must precede the first partial change of a blob, so that a replay
// knows the blob's size without reading it.
func (n *Node) beginEdit(steps ...step) []step {
	if n.body != nil {
		return steps
	}
	return append([]step{{Record: journal.Record{Op: journal.UseBlob, ID: n.id, Size: n.size, Length: n.size}, node: n}}, steps...)
}
