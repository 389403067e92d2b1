package worktree

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// gitIndex has git make an index with cached trees and a very long path, then runs script.
func gitIndex(t testing.TB, script string) (dir string, data []byte) {
	dir = t.TempDir()
	testenv.Sh(t, dir, `git init -q; mkdir -p d/e; for f in a d.c d/b d/e/c d0; do echo $f > $f; done; git add .
		id=$(git rev-parse :a); git update-index --add --cacheinfo 100755,$id,$(printf 'long/%.0s' $(seq 900))name
		git commit -qm one; `+script)
	data, err := os.ReadFile(filepath.Join(dir, ".git/index"))
	if err != nil {
		t.Fatal(err)
	}
	return dir, data
}

const conflict = `printf "0 $id\ta\n100644 $id 1\ta\n120000 $id 3\ta\n" | git update-index --index-info`

func TestReadsWhatGitWrites(t *testing.T) {
	for _, script := range []string{"", conflict, "touch new; git add -N new", "git update-index --index-version 4 --skip-worktree d/b", "git update-index --untracked-cache; git status"} {
		dir, data := gitIndex(t, script)
		x, err := parseIndex(repo.SHA1, data)
		if err != nil {
			t.Fatal(script, err)
		}
		var got strings.Builder
		for _, e := range x.Entries() {
			fmt.Fprintf(&got, "%s %s %d\t%s\n", e.Mode, e.ID, e.Stage, e.Path)
		}
		if want := testenv.Git(t, dir, "ls-files", "--stage") + "\n"; got.String() != want {
			t.Errorf("after %q:\n got %s\nwant %s", script, &got, want)
		}
		if id := x.trees["d/e"]; id.String() != testenv.Git(t, dir, "rev-parse", "HEAD:d/e") {
			t.Errorf("after %q: the cached tree of d/e is %s", script, id)
		}
		before := testenv.Git(t, dir, "ls-files", "--debug", "--stage", "-v")
		if err := os.WriteFile(filepath.Join(dir, ".git/index"), x.encode(), 0o666); err != nil {
			t.Fatal(err)
		}
		if after := testenv.Git(t, dir, "ls-files", "--debug", "--stage", "-v"); after != before {
			t.Errorf("after %q: git reads the rewritten index differently", script)
		}
	}
}

func TestBadIndexesAreRefused(t *testing.T) {
	_, good := gitIndex(t, "")
	_, split := gitIndex(t, "git update-index --split-index")
	if _, err := parseIndex(repo.SHA1, split); err == nil || !strings.Contains(err.Error(), "split index") {
		t.Errorf("split index: %v", err)
	}
	bad := [][]byte{nil, good[:len(good)-1], bytes.Replace(good, []byte("d.c"), []byte("d.d"), 1)}
	id := repo.SHA1.Hash(repo.BlobType, nil)
	for _, paths := range [][]repo.Path{{"../x"}, {"/x"}, {"a//b"}, {"a/"}, {"a/b", "a/b/../../.."}, {".git/config"}, {"a/.minigit/HEAD"}, {"b", "a"}, {"a", "a"}} {
		x := &Index{}
		for _, path := range paths {
			x.entries = append(x.entries, Entry{Path: path, Mode: repo.ModeFile, ID: id})
		}
		bad = append(bad, x.encode())
	}
	for _, data := range bad {
		if _, err := parseIndex(repo.SHA1, data); !errors.Is(err, repo.ErrCorrupt) {
			t.Errorf("%.200q: %v", data, err)
		}
	}
}

// No clock can be made to stand still, so this gives an entry the stat data of a later edit.
func TestAnEditInTheSameTickIsSeen(t *testing.T) {
	dir, _ := gitIndex(t, "echo A > a")
	r, err := repo.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	tree, err := Open(r)
	if err != nil {
		t.Fatal(err)
	}
	f, err := anywhere.lstat(tree.abs("a"))
	if err != nil {
		t.Fatal(err)
	}
	e := tree.first("a")
	e.stat, tree.racyFrom = f.stat, f.stat.mtime
	changed := func() bool {
		status, err := tree.Scan(ScanOptions{Paths: Within("a")})
		return err == nil && len(status.Changes) == 1
	}
	if !changed() {
		t.Error("a file as new as the index was trusted")
	}
	tree.smudgeRacy()
	if tree.racyFrom.sec++; !changed() {
		t.Error("the edit was lost when the index was rewritten")
	}
}

func FuzzParseIndex(f *testing.F) {
	for _, script := range []string{conflict, "git update-index --index-version 4 --skip-worktree d/b"} {
		_, data := gitIndex(f, "git rm -rq --cached long; git write-tree; "+script)
		f.Add(data[:len(data)-repo.SHA1.Size()])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		x, err := parseIndex(repo.SHA1, append(bytes.Clone(body), make([]byte, repo.SHA1.Size())...))
		if err != nil {
			return
		}
		first := x.encode()
		again, err := parseIndex(repo.SHA1, first)
		if err != nil || len(again.entries) != len(x.entries) {
			t.Fatalf("a rewritten index does not read back: %v", err)
		}
		for _, e := range x.entries {
			if !filepath.IsLocal(string(e.Path)) || filepath.Clean(string(e.Path)) != string(e.Path) {
				t.Fatalf("accepted the path %q", e.Path)
			}
		}
	})
}
