// Package archive turns a snapshot into a zip or tar archive, and an archive into files of a
// tree. Content is streamed, so memory does not grow with file size. Errors are worded for users.
package archive

import (
	"bufio"
	"bytes"
	"io"
	"strings"

	"github.com/dsnet/compress/bzip2"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// Format is a kind of archive.
type Format string

// The formats.
const (
	Zip Format = "zip"
	Tar Format = "tar"
)

// Compression is what a tar archive is wrapped in.
type Compression uint8

// The compressions.
const (
	None Compression = iota
	Gzip
	Bzip2
	XZ
	Zstd
)

// maxZstdWindow is the most memory that zstd's own tool spends on a stream without being told to.
const maxZstdWindow = 128 << 20

// Detect returns what a file's extension says, in any case; the Format is "" if it says nothing.
func Detect(name string) (Format, Compression) {
	name = strings.ToLower(name)
	if strings.HasSuffix(name, ".zip") {
		return Zip, None
	}
	for compression, extensions := range [...][]string{
		None: {".tar"}, Gzip: {".tar.gz", ".tgz"}, Bzip2: {".tar.bz2", ".tbz2"}, XZ: {".tar.xz", ".txz"}, Zstd: {".tar.zst", ".tzst"},
	} {
		for _, extension := range extensions {
			if strings.HasSuffix(name, extension) {
				return Tar, Compression(compression)
			}
		}
	}
	return "", None
}

type plainWriter struct{ io.Writer }

func (plainWriter) Close() error { return nil }

func (c Compression) writer(w io.Writer) (io.WriteCloser, error) {
	switch c {
	case Gzip:
		return gzip.NewWriter(w), nil
	case Bzip2:
		return bzip2.NewWriter(w, nil)
	case XZ:
		return xz.NewWriter(w)
	case Zstd:
		return zstd.NewWriter(w)
	}
	return plainWriter{w}, nil
}

// decompress undoes the compression that r's first bytes announce.
func decompress(r *bufio.Reader) (io.Reader, error) {
	const magicAt = 257                       // a plain archive starts with a name, which can look like anything
	head, _ := r.Peek(magicAt + len("ustar")) // a failure shows again on the first read
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case len(head) > magicAt && string(head[magicAt:]) == "ustar":
	case starts("\x1f\x8b"):
		return gzip.NewReader(r)
	case starts("BZh"):
		return bzip2.NewReader(r, nil)
	case starts("\xfd7zXZ\x00"):
		return xz.NewReader(r)
	case starts("\x28\xb5\x2f\xfd"), starts("\x50\x2a\x4d\x18"):
		// With a concurrency of one it starts no goroutine, and needs no Close.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	}
	return r, nil
}

// Progress is told of work as it is done.
type Progress interface{ Advance(files, bytes int64) }
