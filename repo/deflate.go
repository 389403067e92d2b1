package repo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"io"
	"runtime"
	"sync"

	"github.com/klauspost/compress/flate"
)

const (
	// deflateLevel trades a few percent of size for about twice the speed of git's default.
	deflateLevel = 2
	zlibHeader   = "\x78\x01"
	deflateChunk = 1 << 20
)

// ErrSizeChanged means that a stream did not have the size that was announced for it, as when a
// file is written while it is being stored.
var ErrSizeChanged = errors.New("size changed while it was being read")

var deflaters = sync.Pool{New: func() any {
	z, _ := flate.NewWriter(nil, deflateLevel) // fails only for a bad level
	return z
}}

// deflate appends parts to out as deflate blocks, and ends the stream if last.
// Writes to a bytes.Buffer cannot fail.
func deflate(out *bytes.Buffer, last bool, parts ...[]byte) {
	z, _ := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(z)
	z.Reset(out)
	for _, part := range parts {
		_, _ = z.Write(part)
	}
	if last {
		_ = z.Close()
	} else {
		_ = z.Flush()
	}
}

// compress returns prefix followed by one zlib stream of parts.
func compress(prefix []byte, parts ...[]byte) []byte {
	sum, size := adler32.New(), 0
	for _, part := range parts {
		sum.Write(part)
		size += len(part)
	}
	out := bytes.NewBuffer(make([]byte, 0, size/2+128))
	out.Write(prefix)
	out.WriteString(zlibHeader)
	deflate(out, true, parts...)
	return sum.Sum(out.Bytes())
}

// compressStream writes one zlib stream of exactly size bytes of r, deflating chunks on all cores.
func compressStream(w io.Writer, r io.Reader, size int64) error {
	type job struct {
		input  []byte
		output bytes.Buffer
		done   sync.WaitGroup
	}
	jobs := make([]job, min(runtime.GOMAXPROCS(0), 8)+1)
	finish := func(j *job) error {
		j.done.Wait()
		_, err := j.output.WriteTo(w)
		return err
	}
	sum := adler32.New()
	_, err := io.WriteString(w, zlibHeader)
	next := 0
	for left := size; err == nil && left > 0; next++ {
		j := &jobs[next%len(jobs)]
		if err = finish(j); err != nil {
			break
		}
		if j.input == nil {
			j.input = make([]byte, deflateChunk)
		}
		chunk := j.input[:min(left, deflateChunk)]
		if err = readExactly(r, chunk, int64(len(chunk)) == left); err != nil {
			break
		}
		left -= int64(len(chunk))
		last := left == 0
		j.done.Go(func() { deflate(&j.output, last, chunk) })
		sum.Write(chunk)
	}
	for i := range jobs {
		if j := &jobs[(next+i)%len(jobs)]; err == nil {
			err = finish(j)
		} else {
			j.done.Wait()
		}
	}
	if err != nil {
		return err
	}
	return binary.Write(w, binary.BigEndian, sum.Sum32())
}

// readExactly fills p from r, and if last checks that r ends there.
func readExactly(r io.Reader, p []byte, last bool) error {
	_, err := io.ReadFull(r, p)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrSizeChanged
	}
	if err != nil || !last {
		return err
	}
	switch n, err := r.Read(make([]byte, 1)); {
	case n > 0:
		return ErrSizeChanged
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}
