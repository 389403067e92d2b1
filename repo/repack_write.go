package repo

import (
	"context"
	"crypto/rand"
	"errors"
	"hash/crc32"
	"io"
	"path/filepath"
	"slices"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo/internal/deflate"
	"github.com/vostfs/vost/repo/internal/delta"
	"github.com/vostfs/vost/repo/internal/inflate"
)

const (
	// maxDeltaDepth is the longest chain that is written; it is git's default.
	maxDeltaDepth = 50
	// A version is stored against the one before it, but every deltaStride-th against the last
	// such. Hundreds of versions then share one whole copy within maxDeltaDepth.
	deltaStride = 16
	// minDeltaSize is the size below which a delta saves nothing.
	minDeltaSize = 64
)

// replace writes the plan as a durable pack, and calls remove with its objects while git is
// kept from deleting it.
func (p *repackPlan) replace(ctx context.Context, promisor bool, remove func(map[ID]packPlace) error) error {
	if len(p.items) == 0 {
		return nil
	}
	if err := p.order(ctx); err != nil {
		return err
	}
	to, err := newPackWriter(p.objects)
	if err != nil {
		return err
	}
	defer to.discard()
	w := &repackWriter{repackPlan: p, to: to, buffer: make([]byte, 256<<10)}
	if err := w.writeAll(ctx); err != nil {
		return err
	}
	p.items, p.whole = nil, nil // room for the index
	to.name = "pack-" + p.objects.format.Hash(BlobType, []byte(rand.Text())).String()
	if promisor {
		if err := durable.WriteFile(filepath.Join(p.objects.packDir(), to.name+".promisor"), nil, 0o666); err != nil {
			return err
		}
	}
	keep, err := to.finish()
	if err != nil {
		return err
	}
	return errors.Join(remove(to.entries), releaseKeep(keep), p.objects.updatePackList())
}

// repackWriter writes the objects of a plan.
type repackWriter struct {
	*repackPlan
	to     *packWriter
	buffer []byte

	// The versions of the current path that the next one may be stored against: the last one
	// written, the last stride's end, and the last whole one.
	previous, anchor, root *repackItem
	previousData           []byte // nil if it was not read
}

func (w *repackWriter) writeAll(ctx context.Context) error {
	for _, item := range w.whole {
		err := w.writeVersion(ctx, item)
		if item.pack == nil && (errors.Is(err, ErrCorrupt) || errors.Is(err, ErrNotFound)) {
			w.leaveOut(err)
			continue
		}
		if err == nil {
			err = w.writeDeltas(ctx, item)
		}
		if err != nil {
			return err
		}
	}
	for id, item := range w.items {
		if _, written := w.to.entries[id]; !written && item.pack != nil {
			return item.blame(fail(ErrCorrupt, "delta chain is a cycle"))
		}
	}
	return nil
}

func (item *repackItem) deltaWorthy() bool {
	return (item.kind == TreeType || item.kind == BlobType) && item.size >= minDeltaSize && item.size <= streamAbove
}

// writeVersion writes an object that was stored whole, as a delta if that halves it.
func (w *repackWriter) writeVersion(ctx context.Context, item *repackItem) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if !item.deltaWorthy() {
		return w.writeWhole(ctx, item, nil)
	}
	var data []byte
	if base := w.chooseBase(item); base != nil {
		instructions, target, err := w.deltaAgainst(base, item)
		if err != nil {
			return err
		}
		if data = target; instructions != nil {
			if err := w.to.add(item.id, deflate.Bytes(w.deltaEntryHeader(base, int64(len(instructions))), instructions)); err != nil {
				return err
			}
			if item.depth = base.depth + 1; base != w.previous {
				w.anchor = item
			}
			w.previous, w.previousData = item, data
			return nil
		}
	}
	if err := w.writeWhole(ctx, item, data); err != nil {
		return err
	}
	w.previous, w.anchor, w.root, w.previousData = item, item, item, data
	return nil
}

func (w *repackWriter) chooseBase(item *repackItem) *repackItem {
	if w.previous == nil || w.previous.kind != item.kind || w.previous.path != item.path {
		return nil
	}
	room := maxDeltaDepth - item.height(maxDeltaDepth)
	switch {
	case w.previous.depth < min(room, w.anchor.depth+deltaStride):
		return w.previous
	case w.anchor.depth < room:
		return w.anchor
	case room > 0:
		return w.root
	}
	return nil
}

func (w *repackWriter) deltaAgainst(base, item *repackItem) (instructions, target []byte, err error) {
	from := w.previousData
	if base != w.previous || from == nil {
		// If git has pruned the base meanwhile, the object is stored whole.
		if _, from, err = w.objects.Read(base.id); err != nil {
			from = nil
		}
	}
	if _, target, err = w.objects.Read(item.id); errors.Is(err, ErrNotFound) && item.pack != nil {
		return nil, nil, nil // likewise; the open pack still has the entry
	}
	if err != nil || from == nil {
		return nil, target, err
	}
	return delta.Encode(from, target, len(target)/2), target, nil
}

// writeWhole writes an object that is no delta. data is its content, or nil.
func (w *repackWriter) writeWhole(ctx context.Context, item *repackItem, data []byte) error {
	switch {
	case item.pack != nil:
		return w.copyEntry(ctx, item, packEntryHeader(item.kind, item.size))
	case data != nil:
		return w.to.addObject(item.id, object{item.kind, data})
	}
	return w.objects.copyTo(w.to, item.id)
}

// writeDeltas copies the stored deltas below base, and cuts a chain that grows too long.
func (w *repackWriter) writeDeltas(ctx context.Context, base *repackItem) error {
	for todo := []*repackItem{base}; len(todo) > 0; {
		base, todo = todo[len(todo)-1], todo[:len(todo)-1]
		for item := base.firstDelta; item != nil; item = item.nextDelta {
			var err error
			if base.depth < maxDeltaDepth {
				item.depth, err = base.depth+1, w.copyEntry(ctx, item, w.deltaEntryHeader(base, item.size))
			} else {
				err = w.objects.copyTo(w.to, item.id)
			}
			if err != nil {
				return err
			}
			todo = append(todo, item)
		}
	}
	return nil
}

// deltaEntryHeader starts the next entry as a delta against base.
func (w *repackWriter) deltaEntryHeader(base *repackItem, size int64) []byte {
	distance := w.to.out.size() - w.to.entries[base.id].offset
	digits := []byte{byte(distance & 0x7f)}
	for distance >>= 7; distance > 0; distance >>= 7 {
		distance--
		digits = append(digits, 0x80|byte(distance&0x7f))
	}
	slices.Reverse(digits)
	return append(packEntryHeader(offsetDelta, size), digits...)
}

// copyEntry appends item's compressed data under a new header. If that is damaged, it writes the
// object from another copy, if there is a good one.
func (w *repackWriter) copyEntry(ctx context.Context, item *repackItem, header []byte) error {
	start := w.to.out.size()
	err := w.copyChecked(ctx, item, header)
	if errors.Is(err, ErrCorrupt) && w.to.out.truncate(start) == nil && w.objects.copyTo(w.to, item.id) == nil {
		return nil
	}
	return err
}

// copyChecked inflates nothing: the old index's checksum stands in for the object's id.
func (w *repackWriter) copyChecked(ctx context.Context, item *repackItem, header []byte) error {
	start := w.to.out.size()
	if _, err := w.to.out.Write(header); err != nil {
		return err
	}
	oldSum, newSum := uint32(0), crc32.ChecksumIEEE(header)
	for at := item.offset; at < item.end; {
		part := w.buffer[:min(item.end-at, int64(len(w.buffer)))]
		if _, err := io.ReadFull(io.NewSectionReader(item.pack.file, at, item.end-at), part); err != nil {
			return item.blame(inflate.Classify(err))
		}
		content := part[min(max(item.content-at, 0), int64(len(part))):]
		oldSum, newSum = crc32.Update(oldSum, crc32.IEEETable, part), crc32.Update(newSum, crc32.IEEETable, content)
		if _, err := w.to.out.Write(content); err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		at += int64(len(part))
	}
	if oldSum != item.crc || item.content >= item.end {
		return item.blame(fail(ErrCorrupt, "entry does not match the checksum in the index"))
	}
	w.to.enter(item.id, packPlace{start, newSum})
	return nil
}
