package repo_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/repo"
)

func TestDraftIsSeenByItselfAloneAndStoresNothing(t *testing.T) {
	r, err := repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	draft, want := r.Objects.NewDraft(), map[repo.ID]string{}
	for i := range 200 { // more than a Writer keeps in memory
		text := strings.Repeat("x", i)
		id := r.Format().Hash(repo.BlobType, []byte(text))
		if want[id] = text; i%5 == 0 {
			draft.Lend(id, io.NewSectionReader(strings.NewReader(text), 0, int64(i)))
		} else if _, err := draft.Put(repo.BlobType, []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	for id, text := range want {
		if got, err := draft.Objects().Blob(id); err != nil || string(got) != text || r.Objects.Has(id) {
			t.Fatalf("%d bytes read as %d, %v; the store has them: %v", len(text), len(got), err, r.Objects.Has(id))
		}
	}
	if draft.Flush() == nil {
		t.Error("the draft was flushed")
	}
	err = filepath.WalkDir(filepath.Join(r.CommonDir(), "objects"), func(path string, e os.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			t.Errorf("%s was written", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
