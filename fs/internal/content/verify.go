package content

import (
	"bytes"
	"slices"

	"github.com/vostfs/vost/fs/internal/journal"
)

// Loss is why some of a Body is not on the disk.
type Loss uint8

// The kinds of Loss, from least to worst.
const (
	NoLoss Loss = iota
	// Unwritten is what a power cut does to writes that were never synced: they are missing, or zeros.
	Unwritten
	// Gap is Unwritten, with later writes that are intact. A power cut can do that, and so can damage.
	Gap
	// Damaged is other bytes than were written.
	Damaged
)

const sectorSize = 512

// Verified returns b as it was before its first write that is not on the disk. Call it after Scan.
// With checksums set it reads the patches.
func (b *Body) Verified(checksums bool) (_ *Body, loss Loss, err error) {
	kept, size := *b, b.size
	kept.promised = true
	for i, p := range b.patches {
		if loss, err = p.verify(checksums); err != nil {
			return nil, loss, err
		} else if loss != NoLoss {
			kept.patches, size = b.patches[:i], min(size, p.sizeBefore)
			if loss == Unwritten && slices.ContainsFunc(b.patches[i+1:], Patch.intact) {
				loss = Gap
			}
			break
		}
	}
	if b.staged != nil && b.staged.size.Load() < b.limit {
		if kept.limit, loss = b.staged.size.Load(), max(loss, Unwritten); len(kept.patches) == 0 {
			size = kept.limit
		}
	}
	if kept.staged != nil && kept.staged.used.Load() == 0 {
		kept.staged = nil // the file does not exist
	}
	return kept.Resized(size), loss, nil
}

func (p *Patch) verify(checksum bool) (Loss, error) {
	if p.at+p.length > p.file.size.Load() {
		return Unwritten, nil
	}
	if !checksum || p.length == 0 {
		return NoLoss, nil
	}
	data := make([]byte, p.length)
	switch err := p.file.readFull(data, p.at); {
	case err != nil, journal.Sum(data) == p.sum:
		return NoLoss, err
	case hasBlankSector(data, p.at):
		return Unwritten, nil
	}
	return Damaged, nil
}

func (p Patch) intact() bool {
	loss, err := p.verify(true)
	return p.length > 0 && (err != nil || loss != Unwritten)
}

// hasBlankSector reports whether data, which lies at an offset, is zeros in all that it has of a sector.
func hasBlankSector(data []byte, at int64) bool {
	for size := sectorSize - int(at%sectorSize); len(data) > 0; size = sectorSize {
		part := data[:min(size, len(data))]
		if data = data[len(part):]; bytes.Count(part, []byte{0}) == len(part) {
			return true
		}
	}
	return false
}
