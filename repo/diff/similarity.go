package diff

import (
	"cmp"
	"slices"

	"github.com/vostfs/vost/repo"
)

// A score is the share of a file that another has in common with it. The
// scale, the chunks and their hash are git's, so that percentages agree.
type score int

const (
	identical     score = 60000
	renameScore         = identical / 2
	sameNameScore       = identical * 3 / 4
)

// A chunkCount says how many bytes of a file are in chunks with one hash.
type chunkCount struct{ hash, bytes uint32 }

// A candidate is a deleted or an added file that may be one end of a rename.
type candidate struct {
	index  int // in the list of changes
	path   repo.Path
	entry  repo.Entry
	size   int64
	chunks []chunkCount // by rising hash
	sized  bool
	read   bool
	paired bool
}

// similarity scores two files, and gives 0 if their sizes rule out the score least.
func similarity(blobs Blobs, a, b *candidate, least score) (score, error) {
	if !a.entry.Mode.IsRegular() || !b.entry.Mode.IsRegular() {
		return 0, nil
	}
	if err := cmp.Or(a.measure(blobs), b.measure(blobs)); err != nil {
		return 0, err
	}
	larger := max(a.size, b.size)
	if larger == 0 || min(a.size, b.size)*int64(identical) < larger*int64(least) {
		return 0, nil
	}
	if err := cmp.Or(a.load(blobs), b.load(blobs)); err != nil {
		return 0, err
	}
	var common int64
	for x, y := a.chunks, b.chunks; len(x) > 0 && len(y) > 0; {
		switch {
		case x[0].hash < y[0].hash:
			x = x[1:]
		case x[0].hash > y[0].hash:
			y = y[1:]
		default:
			common += int64(min(x[0].bytes, y[0].bytes))
			x, y = x[1:], y[1:]
		}
	}
	return score(common * int64(identical) / larger), nil
}

func (c *candidate) measure(blobs Blobs) (err error) {
	if !c.sized {
		c.sized = true
		c.size, err = blobs.Size(c.entry.ID)
	}
	return err
}

func (c *candidate) load(blobs Blobs) error {
	if c.read {
		return nil
	}
	v, err := readVersion(blobs, c.entry)
	c.read, c.chunks = true, countChunks(v)
	return err
}

// countChunks cuts a file after each newline, or after 64 bytes without one.
func countChunks(v version) []chunkCount {
	const maxChunk, buckets = 64, 107927
	counts := map[uint32]uint32{}
	var low, high, n uint32
	for i, c := range v.data {
		if !v.binary && c == '\r' && i+1 < len(v.data) && v.data[i+1] == '\n' {
			continue
		}
		low, high = (low<<7^high>>25)+uint32(c), high<<7^low>>25
		if n++; n == maxChunk || c == '\n' {
			counts[(low+high*0x61)%buckets] += n
			low, high, n = 0, 0, 0
		}
	}
	chunks := make([]chunkCount, 0, len(counts))
	for hash, bytes := range counts {
		chunks = append(chunks, chunkCount{hash, bytes})
	}
	slices.SortFunc(chunks, func(a, b chunkCount) int { return cmp.Compare(a.hash, b.hash) })
	return chunks
}
