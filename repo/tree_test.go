package repo_test

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestEditorGivesGitsTree(t *testing.T) {
	testenv.Heavy(t)
	dir := scripted(t, "", "")
	r := must(repo.Open(dir))
	name := rapid.SampledFrom([]string{"a", "a.b", "a0", "a-", "b"})
	rapid.Check(t, func(rt *rapid.T) {
		w := r.Objects.NewWriter()
		defer w.Close()
		model, editor := map[repo.Path]repo.ID{}, w.Edit(repo.ID{})
		for i := range rapid.IntRange(1, 20).Draw(rt, "steps") {
			path := repo.Path(strings.Join(rapid.SliceOfN(name, 1, 3).Draw(rt, "path"), "/"))
			set := rapid.IntRange(0, 2).Draw(rt, "op") > 0
			maps.DeleteFunc(model, func(p repo.Path, _ repo.ID) bool { return path.Contains(p) || (set && p.Contains(path)) })
			if set {
				model[path] = must(w.Put(repo.BlobType, fmt.Append(nil, i)))
				check(t, editor.Set(path, repo.ModeFile, model[path]))
			} else {
				check(t, editor.Remove(path))
			}
			if rapid.Bool().Draw(rt, "write") {
				must(editor.Write())
			}
		}
		script := "rm -f .git/index; git update-index --index-info <<E\n"
		for path, id := range model {
			script += fmt.Sprintf("100644 %s\t%s\n", id, path)
		}
		if got, want := must(editor.Write()).String(), testenv.Sh(t, dir, script+"E\ngit write-tree --missing-ok"); got != want {
			rt.Fatalf("tree %s, git has %s for %v", got, want, model)
		}
	})
}

func TestEntriesAreRefusedExactlyWhenFsckRejectsThem(t *testing.T) {
	for _, c := range []struct{ name, mode, content string }{
		{".git", "100644", ""}, {".GiT", "100644", ""}, {"git~1", "100644", ""}, {".git. .", "100644", ""}, {".git::$INDEX", "100644", ""},
		{".g\u200cit", "100644", ""}, {`a\.git`, "100644", ""}, {".github", "100644", ""}, {"git~2", "100644", ""}, {"a.git", "100644", ""},
		{".gitmodules", "120000", "x"}, {"gi7eba~9", "120000", "x"}, {".gitmodules", "100644", "[submodule \"a\"]\nurl=../a\n"},
		{".gitmodules", "100644", "[submodule \"../a\"]\nurl=x\n"}, {".gitmodules", "100644", "[submodule \"a\"]\nurl=-x\n"},
		{".gitattributes", "100644", strings.Repeat("a", 2048)}, {".gitattributes", "100644", strings.Repeat("a", 2047)},
	} {
		dir := scripted(t, "--bare", "")
		blob := strings.TrimSpace(testenv.Try(t, dir, c.content, "git", "hash-object", "-w", "--stdin").Stdout)
		testenv.Try(t, dir, c.mode+" blob "+blob+"\t"+c.name+"\x00", "git", "mktree", "-z")
		want := testenv.Try(t, dir, "", "git", "fsck", "--strict").Code == 0
		mode := map[string]repo.Mode{"100644": repo.ModeFile, "120000": repo.ModeSymlink}[c.mode]
		if err := errors.Join(repo.CheckEntry(c.name, mode), repo.CheckContent(c.name, []byte(c.content))); (err == nil) != want {
			t.Errorf("%q %s %.40q: %v, but git accepts it: %t", c.name, c.mode, c.content, err, want)
		}
	}
}

func TestHostileTreesFailQuickly(t *testing.T) {
	testenv.Heavy(t)
	r := must(repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{}))
	w := r.Objects.NewWriter()
	defer w.Close()
	blob := must(w.Put(repo.BlobType, nil))
	nest := func(depth, width int) repo.ID {
		below := repo.Entry{Mode: repo.ModeFile, ID: blob}
		for range depth {
			var tree repo.Tree
			for i := range width {
				tree = append(tree, repo.Entry{Name: fmt.Sprint(i), Mode: below.Mode, ID: below.ID})
			}
			below = repo.Entry{Mode: repo.ModeDir, ID: must(w.PutTree(tree))}
		}
		return below.ID
	}
	raw := func(heads ...string) repo.ID {
		return must(w.Put(repo.TreeType, []byte(strings.Join(append(heads, ""), "\x00"+string(blob.Bytes())))))
	}
	for name, c := range map[string]struct {
		tree repo.ID
		want error
	}{
		"deep": {nest(repo.MaxDepth+2, 1), repo.ErrLimit}, "bomb": {nest(12, 10), repo.ErrLimit},
		"dots": {raw("100644 .."), repo.ErrCorrupt}, "git": {raw("40000 .git"), repo.ErrCorrupt}, "slash": {raw("100644 a/b"), repo.ErrCorrupt},
		"twice": {raw("120000 a", "100644 a.b", "40000 a"), repo.ErrCorrupt},
	} {
		if err := r.Objects.Walk(c.tree, func(repo.Path, repo.Entry) error { return nil }); !errors.Is(err, c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
