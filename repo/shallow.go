package repo

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/usertext"
)

const maxShallowSize = 64 << 20

// Shallow returns the commits at which a shallow clone's history is cut off.
func (r *Repository) Shallow() ([]ID, error) { return readShallow(r.CommonDir()) }

func readShallow(gitDir string) ([]ID, error) {
	path := filepath.Join(gitDir, "shallow")
	data, err := usertext.ReadFile(path, maxShallowSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var ids []ID
	for word := range strings.FieldsSeq(string(data)) {
		id, err := ParseID(word)
		if err != nil {
			return nil, fail(ErrCorrupt, "%s: %v", path, err)
		}
		ids = append(ids, id)
	}
	return ids, err
}

// SetShallow replaces the shallow boundary. With no commits it removes the file.
func (r *Repository) SetShallow(commits []ID) error {
	path := filepath.Join(r.CommonDir(), "shallow")
	lock, err := r.Lock(path)
	if err != nil {
		return err
	}
	defer lock.Release()
	defer r.Objects.rescan()
	if len(commits) == 0 {
		return durable.Remove(path)
	}
	var data []byte
	for _, id := range slices.Compact(slices.SortedFunc(slices.Values(commits), ID.Compare)) {
		data = append(data, refValue{id: id}.encode()...)
	}
	return lock.Commit(data)
}
