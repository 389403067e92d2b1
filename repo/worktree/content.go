package worktree

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/repo"
)

// readFile returns the id of what is at path, which was seen to have the given
// mode, and stores it unless w is nil. A submodule with no commit has the zero ID.
func (t *Tree) readFile(path repo.Path, mode repo.Mode, w *repo.Writer) (id repo.ID, err error) {
	if mode == repo.ModeSubmodule {
		return submoduleHead(t.abs(path))
	}
	r, size, err := t.openFile(path, mode)
	if err != nil {
		return id, err
	}
	defer r.Close()
	if w != nil {
		id, err = w.PutStream(r, size)
	} else {
		h := t.format.NewHasher(repo.BlobType, size)
		err = copyAll(h, io.LimitReader(r, size))
		id = h.ID()
	}
	if err != nil {
		return id, fmt.Errorf("%s: %w", path, err)
	}
	return id, nil
}

// openFile opens the content that git stores for path: a file's bytes or a symlink's target.
func (t *Tree) openFile(path repo.Path, mode repo.Mode) (io.ReadCloser, int64, error) {
	if mode == repo.ModeSymlink {
		target, err := os.Readlink(t.abs(path))
		return io.NopCloser(strings.NewReader(target)), int64(len(target)), err
	}
	fd, err := anywhere.open(t.abs(path), unix.O_RDONLY, 0)
	if err != nil {
		return nil, 0, err
	}
	f := os.NewFile(uintptr(fd), string(path))
	info, err := f.Stat()
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

type copyBuffer [256 << 10]byte

var copyBuffers = sync.Pool{New: func() any { return new(copyBuffer) }}

// copyAll is io.Copy without a new buffer for each file.
func copyAll(w io.Writer, r io.Reader) error {
	buffer, _ := copyBuffers.Get().(*copyBuffer)
	defer copyBuffers.Put(buffer)
	_, err := io.CopyBuffer(struct{ io.Writer }{w}, r, buffer[:])
	return err
}

func submoduleHead(dir string) (repo.ID, error) {
	r, err := repo.Open(dir)
	if errors.Is(err, repo.ErrNotRepository) {
		return repo.ID{}, nil
	}
	if err != nil {
		return repo.ID{}, err
	}
	defer r.Close()
	head, err := r.Refs.Head()
	return head.ID, err
}

// Blobs reads the objects of the repository, and the files that a scan found
// changed as if they were stored. It is a diff.Blobs.
type Blobs struct {
	tree   *Tree
	onDisk map[repo.ID]repo.Change
}

// Blobs returns a reader for both sides of changes, whose new side is the work tree.
func (t *Tree) Blobs(changes []repo.Change) Blobs {
	b := Blobs{t, make(map[repo.ID]repo.Change, len(changes))}
	for _, c := range changes {
		if c.New.Exists() {
			b.onDisk[c.New.ID] = c
		}
	}
	return b
}

// Size returns the size of a blob.
func (b Blobs) Size(id repo.ID) (int64, error) {
	c, ok := b.onDisk[id]
	if !ok {
		return b.tree.objects.Size(id)
	}
	info, err := os.Lstat(b.tree.abs(c.Path))
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// Blob returns the content of a blob.
func (b Blobs) Blob(id repo.ID) ([]byte, error) {
	c, ok := b.onDisk[id]
	if !ok {
		return b.tree.objects.Blob(id)
	}
	r, size, err := b.tree.openFile(c.Path, c.New.Mode)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(io.LimitReader(r, size))
}
