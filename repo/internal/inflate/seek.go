package inflate

import (
	"bufio"
	"encoding/binary"
	"hash"
	"hash/adler32"
	"io"
	"slices"
	"sort"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/vostfs/vost/repo/internal/fault"
)

const (
	// Chunk is how much a Seeker inflates at a time.
	Chunk = 256 << 10
	// seekChunksKept covers the kernel's read-ahead, whose requests can arrive out of order.
	seekChunksKept = 16
	// maxCheckpoints bounds memory: each holds a window of 32 KiB.
	maxCheckpoints = 512
)

// Seeker gives random access to a large zlib stream. As it first inflates, it notes
// checkpoints, so that a later read starts from the nearest one.
type Seeker struct {
	file  io.ReaderAt
	start int64 // of the deflate data in file
	size  int64 // inflated

	mu          sync.Mutex
	input       *bufio.Reader
	flate       io.Reader // nil until the first read, and after an error
	position    int64     // of flate's next byte
	checkpoints []flate.InflateCheckpoint
	chunks      []inflatedChunk // newest last
	sum         hash.Hash32     // of everything before summed
	summed      int64
	bad         error // the checksum did not match
}

type inflatedChunk struct {
	offset int64
	data   []byte
}

// NewSeeker reads the zlib stream at offset, which inflates to size bytes.
func NewSeeker(file io.ReaderAt, offset, size int64) *Seeker {
	return &Seeker{file: file, start: offset + 2, size: size, sum: adler32.New()}
}

// SeekerCost is about the most memory that a Seeker of size bytes holds: its chunks and checkpoints.
func SeekerCost(size int64) int64 { return seekChunksKept*Chunk + min(size/32, maxCheckpoints<<15) }

// ReadAt reads inflated data. It is safe for concurrent use.
func (s *Seeker) ReadAt(p []byte, offset int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n := 0
	for n < len(p) {
		at := offset + int64(n)
		if at >= s.size {
			return n, io.EOF
		}
		data, err := s.chunk(at - at%Chunk)
		if err != nil {
			s.flate = nil
			return n, err
		}
		n += copy(p[n:], data[at%Chunk:])
	}
	return n, nil
}

func (s *Seeker) chunk(offset int64) ([]byte, error) {
	if s.bad != nil {
		return nil, s.bad
	}
	for _, c := range slices.Backward(s.chunks) {
		if c.offset == offset {
			return c.data, nil
		}
	}
	s.seek(offset)
	for {
		// Only the first step after a checkpoint starts inside a chunk.
		c := inflatedChunk{s.position, s.buffer()}
		c.data = c.data[:min(Chunk-s.position%Chunk, s.size-s.position)]
		if _, err := io.ReadFull(s.flate, c.data); err != nil {
			return nil, Classify(err)
		}
		s.position += int64(len(c.data))
		if err := s.check(c); err != nil {
			return nil, err
		}
		if s.chunks = append(s.chunks, c); c.offset == offset {
			return c.data, nil
		}
	}
}

func (s *Seeker) buffer() []byte {
	if len(s.chunks) < seekChunksKept {
		return make([]byte, Chunk)
	}
	oldest := s.chunks[0].data
	s.chunks = slices.Delete(s.chunks, 0, 1)
	return oldest[:Chunk]
}

// seek moves to the nearest point at or before offset from which inflating can go on.
func (s *Seeker) seek(offset int64) {
	i := sort.Search(len(s.checkpoints), func(i int) bool { return s.checkpoints[i].UncompressedOffset > offset })
	var from flate.InflateCheckpoint
	options := []flate.ReaderOpt{flate.WithEobCallback(s.note)}
	if i > 0 {
		from = s.checkpoints[i-1]
		options = append(options, flate.WithResumeFrom(from))
	}
	if s.flate != nil && s.position <= offset && s.position >= from.UncompressedOffset {
		return
	}
	s.input = bufio.NewReaderSize(&fileCursor{s.file, s.start + from.CompressedOffset, Chunk}, 64<<10)
	s.flate = flate.NewReaderOpts(s.input, options...)
	s.position = from.UncompressedOffset
}

func (s *Seeker) note(at flate.InflateCheckpoint) {
	var last int64
	if n := len(s.checkpoints); n > 0 {
		last = s.checkpoints[n-1].UncompressedOffset
	}
	if !at.Final && at.UncompressedOffset >= last+max(s.size/maxCheckpoints, 1<<20) {
		at.Window = slices.Clone(at.Window)
		s.checkpoints = append(s.checkpoints, at)
	}
}

// check adds new data to the checksum, and compares it with zlib's at the end of the stream.
func (s *Seeker) check(c inflatedChunk) error {
	if c.offset > s.summed || s.position <= s.summed {
		return nil
	}
	s.sum.Write(c.data[s.summed-c.offset:])
	if s.summed = s.position; s.summed < s.size {
		return nil
	}
	var trailer [4]byte
	extra, _ := s.flate.Read(trailer[:1]) // reaches the end of the deflate data
	if _, err := io.ReadFull(s.input, trailer[:]); err != nil || extra > 0 || binary.BigEndian.Uint32(trailer[:]) != s.sum.Sum32() {
		s.bad = fault.Errorf(fault.ErrCorrupt, "content does not match its checksum")
	}
	return s.bad
}
