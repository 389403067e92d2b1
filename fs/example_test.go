package fs_test

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// scratchRepository makes a repository whose main holds one empty commit.
func scratchRepository() (r *repo.Repository, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	if r, err = repo.Init(filepath.Join(dir, "data.git"), repo.InitOptions{FirstCommit: true}); err != nil {
		panic(err)
	}
	return r, func() {
		if err := errors.Join(r.Close(), os.RemoveAll(dir)); err != nil {
			panic(err)
		}
	}
}

func ExampleBatch() {
	r, remove := scratchRepository()
	defer remove()

	batch, err := fs.NewBatch(r, repo.Branch("main"))
	if err != nil {
		panic(err)
	}
	defer batch.Close()
	// The function runs again if another writer moves the branch first.
	result, err := batch.Apply(fs.CommitOptions{Message: "Add the site"}, func() error {
		return errors.Join(
			batch.WriteFile("index.html", repo.ModeFile, strings.NewReader("<h1>Hello</h1>\n")),
			batch.WriteFile("bin/deploy", repo.ModeExecutable, strings.NewReader("#!/bin/sh\n")),
		)
	})
	if err != nil {
		panic(err)
	}
	for _, change := range result.Changes {
		fmt.Println(change.New.Mode, change.Path)
	}
	// Output:
	// 100755 bin/deploy
	// 100644 index.html
}

func ExampleSnapshot() {
	r, remove := scratchRepository()
	defer remove()
	batch, err := fs.NewBatch(r, repo.Branch("main"))
	if err != nil {
		panic(err)
	}
	defer batch.Close()
	result, err := batch.Apply(fs.CommitOptions{}, func() error {
		return batch.WriteFile("docs/hello.txt", repo.ModeFile, strings.NewReader("hello\n"))
	})
	if err != nil {
		panic(err)
	}

	// A Snapshot works with everything that takes an io/fs.FS.
	snapshot, err := fs.NewSnapshot(r, result.Tip)
	if err != nil {
		panic(err)
	}
	names, err := iofs.Glob(snapshot, "*/*.txt")
	if err != nil {
		panic(err)
	}
	for _, name := range names {
		data, err := iofs.ReadFile(snapshot, name)
		if err != nil {
			panic(err)
		}
		fmt.Printf("%s: %s", name, data)
	}
	// Output:
	// docs/hello.txt: hello
}

func ExampleLive() {
	r, remove := scratchRepository()
	defer remove()

	live, err := fs.OpenLive(r, repo.Branch("main"), fs.LiveOptions{Manual: true})
	if err != nil {
		panic(err)
	}
	file, err := live.Root().Create("notes.txt", 0o644)
	if err != nil {
		panic(err)
	}
	// Once WriteAt has returned, the bytes survive the death of this process.
	if _, err := file.WriteAt([]byte("buy milk\n"), 0); err != nil {
		panic(err)
	}
	if err := file.CloseWriter(); err != nil {
		panic(err)
	}
	tip, err := live.Flush("Start a list", false)
	if err != nil {
		panic(err)
	}
	// Close commits whatever is still pending, so its error matters.
	if err := live.Close(); err != nil {
		panic(err)
	}

	snapshot, err := fs.NewSnapshot(r, tip.ID)
	if err != nil {
		panic(err)
	}
	data, err := iofs.ReadFile(snapshot, "notes.txt")
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %s\n%s", tip.Name, snapshot.Commit().Subject(), data)
	// Output:
	// refs/heads/main: Start a list
	// buy milk
}
