package fs_test

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var mainBranch = repo.Branch("main")

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRepository(t testing.TB) *repo.Repository {
	t.Helper()
	return must(repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{FirstCommit: true}))
}

func TestSnapshotIsAFileSystem(t *testing.T) {
	dir := t.TempDir()
	testenv.Sh(t, dir, `git init -q; mkdir -p a/b; echo 1 > a/b/f; echo 2 > a.txt; : > empty; chmod +x a.txt; ln -s ../a.txt a/link
		git add -A; git update-index --add --cacheinfo 160000,1111111111111111111111111111111111111111,sub; git commit -qm one`)
	r := must(repo.Open(dir))
	snapshot := must(fs.NewSnapshot(r, must(r.Refs.Read(mainBranch))))
	check(t, fstest.TestFS(snapshot, "a/b/f", "a.txt", "empty", "a/link", "sub"))
	if data, err := iofs.ReadFile(snapshot, "a/link"); string(data) != "2\n" {
		t.Errorf("through the link: %q, %v", data, err)
	}
}

func TestConcurrentBatchesLoseNoCommit(t *testing.T) {
	r := newRepository(t)
	var writers sync.WaitGroup
	for i := range 8 {
		writers.Go(func() {
			b := must(fs.NewBatch(r, mainBranch))
			_, err := b.Apply(fs.CommitOptions{}, func() error {
				return b.WriteFile(repo.Path(fmt.Sprint("d/", i)), repo.ModeFile, strings.NewReader("x"))
			})
			if err = errors.Join(err, b.Close()); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	if got := testenv.Sh(t, r.GitDir(), "git log --format=%s | sort | tr '\\n' ,"); got != "+ d/0,+ d/1,+ d/2,+ d/3,+ d/4,+ d/5,+ d/6,+ d/7,Initialize main," {
		t.Errorf("history: %s", got)
	}
	testenv.Fsck(t, r.GitDir())
}

func TestTemplatesExpand(t *testing.T) {
	file := repo.Entry{Mode: repo.ModeExecutable}
	changes := []repo.Change{{Path: "a\nb", New: file}, {Path: "c", Old: file}}
	for template, want := range map[fs.Template]string{
		"": "Batch cp: +1 -1", "a}}": "a}}", "{{{op}}} {total_count}/{delete_count}: {default}": "{cp} 2/1: Batch cp: +1 -1",
	} {
		if got := must(template.Expand("cp", changes)); got != want {
			t.Errorf("%q gave %q, want %q", template, got, want)
		}
	}
	if got := must(fs.Template("").Expand("", changes[:1])); got != `+ "a\nb" (executable)` {
		t.Errorf("one change: %s", got)
	}
	if err := fs.Template("x {nope} y").Check(); err == nil || err.Error() != "Unknown placeholder in message: {nope}" {
		t.Errorf("unknown placeholder: %v", err)
	}
}
