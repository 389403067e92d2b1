package repo

import (
	"io"
	"os"
	"sync"
)

const packBufferSize = 256 << 10

// packOutput is the buffered end of an unfinished pack. One goroutine at a time may write, and any
// may read what has been written, without waiting for the writer's I/O.
type packOutput struct {
	file   *os.File
	reader *os.File // the same file; it stays open when that one takes its name

	mu      sync.Mutex // guards changes to what follows, and is never held across I/O
	written int64      // how much is in the file
	tail    []byte     // what comes after that
}

func (o *packOutput) size() int64 { return o.written + int64(len(o.tail)) }

func (o *packOutput) set(written int64, tail []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.written, o.tail = written, tail
}

func (o *packOutput) Write(p []byte) (int, error) {
	if len(o.tail)+len(p) > packBufferSize {
		if err := o.flush(); err != nil {
			return 0, err
		}
	}
	if len(p) <= packBufferSize {
		o.set(o.written, append(o.tail, p...))
		return len(p), nil
	}
	n, err := o.file.WriteAt(p, o.written)
	o.set(o.written+int64(n), o.tail)
	return n, err
}

func (o *packOutput) flush() error {
	_, err := o.file.WriteAt(o.tail, o.written)
	if err == nil {
		o.set(o.size(), o.tail[:0])
	}
	return err
}

// truncate takes back everything after size.
func (o *packOutput) truncate(size int64) error {
	written := min(o.written, size)
	o.set(written, o.tail[:size-written])
	return o.file.Truncate(written)
}

func (o *packOutput) ReadAt(p []byte, offset int64) (int, error) {
	o.mu.Lock()
	inFile, inTail := int(min(max(o.written-offset, 0), int64(len(p)))), 0
	if at := max(offset-o.written, 0); at < int64(len(o.tail)) {
		inTail = copy(p[inFile:], o.tail[at:])
	}
	o.mu.Unlock()
	if n, err := o.reader.ReadAt(p[:inFile], offset); err != nil {
		return n, err
	}
	if inFile+inTail < len(p) {
		return inFile + inTail, io.EOF
	}
	return len(p), nil
}
