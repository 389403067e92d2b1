package repo

import (
	"errors"
	"io"
)

// Draft is a Writer for working something out without storing it. What is put stays in memory, is
// seen only through the Draft's own Objects, and cannot be flushed. It needs no Close.
type Draft struct{ *Writer }

var errDraft = errors.New("a draft cannot be stored")

// NewDraft returns an empty Draft over the store.
func (o *Objects) NewDraft() Draft {
	over := &Objects{
		format: o.format, emptyTree: o.emptyTree, home: o.home, promisor: o.promisor,
		bases: o.bases, trees: o.trees, open: newOpenCache(),
	}
	over.scanned.Store(o.inventory())
	w := over.NewWriter()
	w.lent = map[ID]lentBlob{}
	return Draft{w}
}

// Lend makes content readable as the blob id, without copying it.
func (d Draft) Lend(id ID, content *io.SectionReader) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lent[id] = lentBlob{content}
}

func (w *Writer) isDraft() bool { return w.lent != nil }

type lentBlob struct{ content *io.SectionReader }

func (b lentBlob) size() (int64, error)      { return b.content.Size(), nil }
func (b lentBlob) objectType() (Type, error) { return BlobType, nil }
func (b lentBlob) stream() (*Blob, error)    { return newBlob(b.content, b.content.Size()), nil }

func (b lentBlob) read(limit int64) (object, error) {
	if b.content.Size() > limit {
		return object{}, errStream
	}
	data := make([]byte, b.content.Size())
	_, err := io.ReadFull(io.NewSectionReader(b.content, 0, b.content.Size()), data)
	return object{BlobType, data}, err
}
