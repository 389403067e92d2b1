package repo

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo/internal/deflate"
)

// syncEachUpTo is how many loose objects are synced one by one. More take one sync of the
// whole filesystem.
const syncEachUpTo = 128

// looseWriter writes loose objects into a directory of its own, and moves them into the store
// once they are durable, so that a power cut never leaves an empty file under an object's name.
type looseWriter struct {
	objects *Objects
	dir     *os.File // claimed
	serial  atomic.Int64

	mu    sync.Mutex
	files map[ID]looseFile // guarded by mu
}

func newLooseWriter(o *Objects) (*looseWriter, error) {
	dir, err := durable.MkdirClaimed(o.dir(), tempPrefix)
	if err != nil {
		return nil, err
	}
	return &looseWriter{objects: o, dir: dir, files: map[ID]looseFile{}}, nil
}

// write stores what fill writes as the object whose id fill returns; the zero ID drops it.
func (l *looseWriter) write(fill func(io.Writer) (ID, error)) error {
	path := l.dir.Name() + "/" + strconv.FormatInt(l.serial.Add(1), 10)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o444)
	if err != nil {
		return err
	}
	id, err := fill(file)
	if err = errors.Join(err, file.Close()); err != nil || id.IsZero() {
		return errors.Join(err, os.Remove(path))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.files[id] = looseFile(path)
	return nil
}

func (l *looseWriter) addObject(id ID, obj object) error {
	data := deflate.Bytes(nil, objectHeader(obj.kind, int64(len(obj.data))), obj.data)
	return l.write(func(w io.Writer) (ID, error) {
		_, err := w.Write(data)
		return id, err
	})
}

func (l *looseWriter) addStream(r io.Reader, size int64, wanted func(ID) bool) (id ID, err error) {
	err = l.write(func(w io.Writer) (ID, error) {
		header, hasher := objectHeader(BlobType, size), l.objects.format.NewHasher(BlobType, size)
		err := deflate.Stream(w, io.MultiReader(bytes.NewReader(header), io.TeeReader(r, hasher)), int64(len(header))+size)
		if id = hasher.ID(); err != nil || !wanted(id) {
			return ID{}, err
		}
		return id, nil
	})
	return id, err
}

func (l *looseWriter) holder(id ID) holder {
	l.mu.Lock()
	defer l.mu.Unlock()
	if file, ok := l.files[id]; ok {
		return file
	}
	return nil
}

// leaveOut keeps objects from being moved into the store.
func (l *looseWriter) leaveOut(ids []ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range ids {
		delete(l.files, id)
	}
}

// finish makes the objects durable under their names.
func (l *looseWriter) finish([]ID) ([]*os.File, error) {
	defer l.discard()
	files := make([]string, 0, len(l.files))
	for _, file := range l.files {
		files = append(files, string(file))
	}
	if err := l.sync(files); err != nil {
		return nil, err
	}
	dirs := map[string]bool{}
	for id, file := range l.files {
		path := string(loosePath(l.objects.dir(), id))
		err := os.Rename(string(file), path)
		// `git gc` removes these directories whenever it finds them empty.
		for attempt := 0; errors.Is(err, fs.ErrNotExist) && attempt < 8; attempt++ {
			if err = os.Mkdir(filepath.Dir(path), 0o777); err == nil || errors.Is(err, fs.ErrExist) {
				dirs[l.objects.dir()] = true
				err = os.Rename(string(file), path)
			}
		}
		if err != nil {
			return nil, err
		}
		dirs[filepath.Dir(path)] = true
	}
	files = files[:0]
	for dir := range dirs {
		files = append(files, dir)
	}
	return nil, l.sync(files)
}

// sync syncs files and directories at the same time, so that they share the disk's flushes.
func (l *looseWriter) sync(paths []string) error {
	if len(paths) > syncEachUpTo {
		return durable.SyncAll(l.objects.dir())
	}
	var group errgroup.Group
	group.SetLimit(16)
	for _, path := range paths {
		group.Go(func() error {
			if err := durable.SyncDir(path); !errors.Is(err, fs.ErrNotExist) {
				return err
			}
			return nil // `git gc` packed its objects and removed it
		})
	}
	return group.Wait()
}

// discard is best effort: a later sweep removes what it leaves.
func (l *looseWriter) discard() {
	_ = os.RemoveAll(l.dir.Name())
	_ = l.dir.Close()
}
