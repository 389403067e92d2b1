package repo_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/vostfs/vost/repo"
)

// A change stores objects, makes them durable, and then moves a ref by compare-and-swap.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	r, err := repo.Init(filepath.Join(dir, "data.git"), repo.InitOptions{})
	if err != nil {
		panic(err)
	}
	defer r.Close()

	w := r.Objects.NewWriter()
	defer w.Close()
	blob, err := w.Put(repo.BlobType, []byte("hello\n"))
	if err != nil {
		panic(err)
	}
	editor := w.Edit(r.Format().EmptyTree())
	if err := editor.Set("docs/hello.txt", repo.ModeFile, blob); err != nil {
		panic(err)
	}
	tree, err := editor.Write()
	if err != nil {
		panic(err)
	}
	commit, err := r.NewCommit(tree, "Say hello", time.Now())
	if err != nil {
		panic(err)
	}
	id, err := w.PutCommit(commit)
	if err != nil {
		panic(err)
	}
	if err := r.Refs.Publish(w, repo.Branch("main"), repo.Missing, id, "commit: Say hello"); err != nil {
		panic(err)
	}

	found, err := r.Resolve("main:docs/hello.txt", repo.TagFirst)
	if err != nil {
		panic(err)
	}
	fmt.Println(found)

	// A writer that has not seen that commit cannot overwrite it.
	err = r.Refs.Update(repo.Branch("main"), repo.Missing, id, "")
	fmt.Println(errors.Is(err, repo.ErrMoved), err)
	// Output:
	// ce013625030ba8dba906f756967f9e9ca394464a
	// true ref refs/heads/main already exists
}
