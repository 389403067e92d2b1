package transfer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// readAttempts is how often a file is read before one that keeps changing size is given up.
const readAttempts = 3

// digest turns exactly size bytes into a blob's id.
type digest func(r io.Reader, size int64) (repo.ID, error)

// HashFile returns the id that a file on disk would have as a blob. A symlink is its target's text.
func HashFile(ctx context.Context, format repo.Format, path string) (repo.ID, error) {
	found, err := diskOrigin{}.find(path)
	switch {
	case err != nil:
		return repo.ID{}, err
	case found.mode == 0:
		return repo.ID{}, fmt.Errorf("File not found: %s", path)
	case found.mode.IsDir():
		return repo.ID{}, fmt.Errorf("Is a directory: %s", path)
	}
	return newCopy(Options{}).read(ctx, path, found.mode, hashOnly(format))
}

func hashOnly(format repo.Format) digest {
	return func(r io.Reader, size int64) (repo.ID, error) {
		hasher := format.NewHasher(repo.BlobType, size)
		n, err := pour(hasher, io.LimitReader(r, size+1))
		if err == nil && n != size {
			err = repo.ErrSizeChanged
		}
		return hasher.ID(), err
	}
}

// read passes what git stores for a file on disk to use. Only a failure to read is a fileError:
// one of the repository is never to be ignored.
func (c *Copy) read(ctx context.Context, path string, mode repo.Mode, use digest) (id repo.ID, err error) {
	if mode == repo.ModeSymlink {
		target, err := os.Readlink(path)
		if err != nil {
			return id, cannotRead(path, err)
		}
		return use(strings.NewReader(target), int64(len(target)))
	}
	for range readAttempts {
		if id, err = c.readRegular(ctx, path, use); !errors.Is(err, repo.ErrSizeChanged) {
			return id, err
		}
	}
	return id, cannotRead(path, err)
}

func (c *Copy) readRegular(ctx context.Context, path string, use digest) (repo.ID, error) {
	f, err := dirfd.Cwd.Open(path, dirfd.Links(c.options.FollowSymlinks))
	if err != nil {
		return repo.ID{}, cannotRead(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errSpecial
	}
	if err != nil {
		return repo.ID{}, cannotRead(path, err)
	}
	r := &meter{ctx: ctx, reader: f, progress: c.options.Progress}
	id, err := use(r, info.Size())
	if r.failed != nil {
		err = cannotRead(path, r.failed)
	}
	return id, err
}

// meter counts what is read, and stops when its context ends.
type meter struct {
	ctx      context.Context
	reader   io.Reader
	progress Progress
	failed   error // the reader's own error
}

func (m *meter) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.reader.Read(p)
	if m.progress.Advance(0, int64(n)); err != nil && err != io.EOF {
		m.failed = err
	}
	return n, err
}

type pourBuffer [256 << 10]byte

var pourBuffers = sync.Pool{New: func() any { return new(pourBuffer) }}

// pour is io.Copy without a new buffer for each file.
func pour(w io.Writer, r io.Reader) (int64, error) {
	buffer, _ := pourBuffers.Get().(*pourBuffer)
	defer pourBuffers.Put(buffer)
	return io.CopyBuffer(struct{ io.Writer }{w}, r, buffer[:])
}

// holds reports whether a file on disk has the content of the blob id, reading it only if it must.
func (c *Copy) holds(ctx context.Context, objects *repo.Objects, f *file, path string, id repo.ID) (bool, error) {
	if f.id.IsZero() {
		// A blob that cannot be read is as good as different. Hashing is cheaper than a fetch.
		if !objects.Promised(id) {
			if size, _ := objects.Size(id); size != f.stat.Size {
				return false, nil
			}
		}
		got, err := c.read(ctx, path, f.mode, hashOnly(objects.Format()))
		if err != nil {
			return false, err
		}
		f.id = got
	}
	return f.id == id, nil
}
