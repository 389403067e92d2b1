// Package deflate writes git's zlib data.
package deflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"io"
	"runtime"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/vostfs/vost/repo/internal/fault"
)

const (
	// level trades a few percent of size for about twice the speed of git's default.
	level      = 2
	zlibHeader = "\x78\x01"
	chunkSize  = 1 << 20
)

var deflaters = sync.Pool{New: func() any {
	z, _ := flate.NewWriter(nil, level) // fails only for a bad level
	return z
}}

// appendBlocks appends parts to out as deflate blocks, and ends the stream if last.
// Writes to a bytes.Buffer cannot fail.
func appendBlocks(out *bytes.Buffer, last bool, parts ...[]byte) {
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

// Bytes returns prefix followed by one zlib stream of parts.
func Bytes(prefix []byte, parts ...[]byte) []byte {
	sum, size := adler32.New(), 0
	for _, part := range parts {
		sum.Write(part)
		size += len(part)
	}
	out := bytes.NewBuffer(make([]byte, 0, size/2+128))
	out.Write(prefix)
	out.WriteString(zlibHeader)
	appendBlocks(out, true, parts...)
	return sum.Sum(out.Bytes())
}

// Stream writes one zlib stream of exactly size bytes of r, deflating chunks on all cores.
func Stream(w io.Writer, r io.Reader, size int64) error {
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
			j.input = make([]byte, chunkSize)
		}
		chunk := j.input[:min(left, chunkSize)]
		if err = ReadExactly(r, chunk, int64(len(chunk)) == left); err != nil {
			break
		}
		left -= int64(len(chunk))
		last := left == 0
		j.done.Go(func() { appendBlocks(&j.output, last, chunk) })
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

// ReadExactly fills p from r, and if last checks that r ends there.
func ReadExactly(r io.Reader, p []byte, last bool) error {
	_, err := io.ReadFull(r, p)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fault.ErrSizeChanged
	}
	if err != nil || !last {
		return err
	}
	switch n, err := r.Read(make([]byte, 1)); {
	case n > 0:
		return fault.ErrSizeChanged
	case errors.Is(err, io.EOF):
		return nil
	default:
		return err
	}
}
