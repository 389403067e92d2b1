package content

import (
	"errors"
	"iter"
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// A file is patched until it passes one of these, and is then staged.
const (
	maxPatches = 256
	// MaxPatchBytes also bounds a single patch.
	MaxPatchBytes = 1 << 20
)

// Body is a file's content: the first limit bytes of a base, zeros up to its size, and patches over
// both. The base is staged, inline or a blob. The zero value is an empty file.
//
// A Body is replaced, not edited, except that patches are appended; so a copy is a stable view.
// Its owner's lock guards it.
type Body struct {
	staged      *File
	inline      string
	blob        repo.ID
	limit, size int64
	patches     []Patch
	patched     int64 // the sum of the patches' sizes
	// promised is set if some of this content is known to survive a power cut, and so must be
	// synced wherever it is moved.
	promised bool
}

// Patch is a write that lies in a spool.
type Patch struct {
	offset, size int64
	file         *File
	at, length   int64 // in file; size is less than length after a truncation
	sum          uint32
	sizeBefore   int64 // of the Body
}

// PatchOf is the reverse of Record.
func PatchOf(r *journal.Record, f *File) Patch {
	f.spool.Store(true)
	return Patch{offset: r.Offset, size: r.Size, file: f, at: r.At, length: r.Length, sum: r.Sum}
}

// Record returns the patch as the journal has it, and its spool.
func (p *Patch) Record() (journal.Record, *File) {
	return journal.Record{Op: journal.Patch, Offset: p.offset, Size: p.size, File: p.file.id, At: p.at, Length: p.length, Sum: p.sum}, p.file
}

// Inline returns a Body whose text is kept in the journal.
func Inline(text string) *Body {
	return &Body{inline: text, limit: int64(len(text)), size: int64(len(text))}
}

// OfBlob returns a Body that is the first size bytes of a blob.
func OfBlob(id repo.ID, size int64) *Body {
	return &Body{blob: id, limit: size, size: size, promised: true}
}

// Restaged returns the Body that is the first size bytes of f, and takes the place of b, which may be nil.
func (b *Body) Restaged(f *File, size int64) *Body {
	return &Body{staged: f, limit: size, size: size, promised: b == nil || b.promised}
}

// Size returns the file's size.
func (b *Body) Size() int64 { return b.size }

// Blob returns the blob that is the base, if one is.
func (b *Body) Blob() repo.ID { return b.blob }

// IsStartOf reports whether b is exactly the first size bytes of a blob.
func (b *Body) IsStartOf(id repo.ID, size int64) bool {
	return b.size == size && (size == 0 || (b.blob == id && b.limit == size && len(b.patches) == 0))
}

// Text returns the base, if that is inline.
func (b *Body) Text() string { return b.inline }

// Staged returns the data file that is the base, if one is.
func (b *Body) Staged() *File { return b.staged }

// Stored returns roughly how many bytes are not holes.
func (b *Body) Stored() int64 {
	base := b.limit
	if b.staged != nil {
		base = min(base, b.staged.used.Load())
	}
	return min(base+b.patched, b.size)
}

// TakesPatch reports whether a write of size bytes should be a patch. While a staged file is held
// it can only be patched.
func (b *Body) TakesPatch(size int) bool {
	if b.staged != nil {
		return b.staged.readers.Load() > 0
	}
	return len(b.patches) < maxPatches && b.patched+int64(size) <= MaxPatchBytes
}

// Replace moves the claims on data files from the Body old to next. Either may be nil.
func Replace(old, next *Body) {
	next.claim(1)
	old.claim(-1)
}

func (b *Body) claim(sign int64) {
	if b == nil {
		return
	}
	if b.staged != nil {
		b.staged.wanted.Add(sign)
	}
	for _, p := range b.patches {
		p.file.wanted.Add(sign * p.length)
	}
}

// Add appends a patch to a Body that Replace has installed.
func (b *Body) Add(p Patch) {
	p.sizeBefore = b.size
	p.file.wanted.Add(p.length)
	b.patches, b.patched, b.size = append(b.patches, p), b.patched+p.size, max(b.size, p.offset+p.size)
}

// Resized returns b cut short, or with zeros added.
func (b *Body) Resized(size int64) *Body {
	next := &Body{size: size}
	if size == 0 {
		return next
	}
	if next.staged, next.inline, next.limit, next.promised = b.staged, b.inline, min(b.limit, size), b.promised; next.limit > 0 {
		next.blob = b.blob
	}
	for _, p := range b.patches {
		if p.size = min(p.size, size-p.offset); p.size > 0 {
			next.patches, next.patched = append(next.patches, p), next.patched+p.size
		}
	}
	return next
}

// Records gives the records that rebuild b, after a Define that holds its Text.
func (b *Body) Records(add func(journal.Record)) {
	switch {
	case b.staged != nil:
		add(journal.Record{Op: journal.Stage, File: b.staged.id, Size: b.limit})
	case !b.blob.IsZero():
		add(journal.Record{Op: journal.UseBlob, ID: b.blob, Size: b.limit, Length: unknownSize})
	}
	size := b.limit
	for _, p := range b.patches {
		if p.sizeBefore > size {
			add(journal.Record{Op: journal.Resize, Size: p.sizeBefore})
		}
		size = max(size, p.sizeBefore, p.offset+p.size)
		r, _ := p.Record()
		add(r)
	}
	add(journal.Record{Op: journal.Resize, Size: b.size})
}

// Promise notes that b is being made durable, and returns the files that must be synced for that.
func (b *Body) Promise() []*File {
	b.promised = true
	return b.files()
}

func (b *Body) files() (files []*File) {
	if b.staged != nil {
		files = append(files, b.staged)
	}
	for _, p := range b.patches {
		if !slices.Contains(files, p.file) {
			files = append(files, p.file)
		}
	}
	return files
}

// Evacuated returns b with its patches copied to the current spool, or nil if none lies in a sparse
// one. SyncPatches must follow before the journal names them.
func (b *Body) Evacuated(from Sparse, to *Files) (*Body, error) {
	if !slices.ContainsFunc(b.patches, func(p Patch) bool { return from[p.file] }) {
		return nil, nil
	}
	next := *b
	next.patches = slices.Clone(b.patches)
	for i, p := range b.patches {
		data := make([]byte, p.size)
		err := p.file.readFull(data, p.at)
		if err == nil {
			next.patches[i], err = to.Spool(data, p.offset)
		}
		if next.patches[i].sizeBefore = p.sizeBefore; err != nil {
			return nil, err
		}
	}
	return &next, nil
}

// SyncPatches makes the spools durable that the bodies' patches lie in.
func SyncPatches(bodies iter.Seq[*Body]) (err error) {
	done := map[*File]bool{}
	for b := range bodies {
		for _, p := range b.patches {
			if !done[p.file] {
				done[p.file], err = true, errors.Join(err, p.file.Sync())
			}
		}
	}
	return err
}
