package repo

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
	"syscall"

	"github.com/klauspost/compress/zlib"
)

// looseChecker holds the buffers for one check.
type looseChecker struct {
	input  *bufio.Reader
	zlib   io.ReadCloser // nil until it is first needed
	buffer []byte
}

var looseCheckers = sync.Pool{New: func() any {
	return &looseChecker{input: bufio.NewReaderSize(nil, 64<<10), buffer: make([]byte, 32<<10)}
}}

// check fails unless the file holds the object id, which has size bytes, and nothing else. That is
// stricter than a read, since git also rejects a bad zlib checksum and anything after it.
func (l looseFile) check(format Format, id ID, size int64) error {
	file, err := os.Open(string(l))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return ErrNotFound
	} else if err != nil {
		return err
	}
	defer file.Close()
	c, _ := looseCheckers.Get().(*looseChecker)
	defer looseCheckers.Put(c)
	c.input.Reset(file)
	if used, ok := c.zlib.(zlib.Resetter); ok {
		err = used.Reset(c.input, nil)
	} else {
		c.zlib, err = zlib.NewReader(c.input)
	}
	if err != nil {
		c.zlib = nil
		return err
	}
	hash := format.NewHash()
	if _, err := io.CopyBuffer(hash, io.LimitReader(c.zlib, size+maxLooseHeader), c.buffer); err != nil {
		return err
	}
	if _, err := c.input.ReadByte(); !errors.Is(err, io.EOF) || IDFromBytes(hash.Sum(nil)) != id {
		return fail(ErrCorrupt, "content does not match its id")
	}
	return nil
}
