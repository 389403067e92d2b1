package merge_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// Files and directories share names here, so every kind of clash comes up.
func TestKeepingBothLosesNoVersion(t *testing.T) {
	r, err := repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{})
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	check(err)
	defer r.Close()
	w := r.Objects.NewWriter()
	defer w.Close()
	random, serial := rand.New(rand.NewPCG(1, 2)), 0
	paths := []repo.Path{"a", "a/x", "a/y", "a/x/deep", "b", "b/x", "a.txt"}
	commit := func(from repo.ID, parents ...repo.ID) (id, tree repo.ID) {
		editor := w.Edit(from)
		for range 1 + random.IntN(4) {
			path := paths[random.IntN(len(paths))]
			if serial++; random.IntN(4) == 0 {
				check(editor.Remove(path))
				continue
			}
			blob, err := w.Put(repo.BlobType, fmt.Appendln(nil, serial))
			check(err)
			check(editor.Set(path, []repo.Mode{repo.ModeFile, repo.ModeFile, repo.ModeSymlink}[random.IntN(3)], blob))
		}
		tree, err := editor.Write()
		check(err)
		c, err := r.NewCommit(tree, fmt.Sprint(serial), time.Unix(int64(serial), 0), parents...)
		check(err)
		id, err = w.PutCommit(c)
		check(err)
		return id, tree
	}
	files := func(tree repo.ID) map[repo.ID]repo.Path {
		found := map[repo.ID]repo.Path{}
		check(r.Objects.Walk(tree, func(path repo.Path, e repo.Entry) error {
			found[e.ID] = path
			return nil
		}))
		return found
	}
	for range 1000 {
		baseID, baseTree := commit(repo.ID{})
		ourID, ourTree := commit(baseTree, baseID)
		theirID, theirTree := commit(baseTree, baseID)
		tree, copies, err := merge.KeepingBoth(w, ourID, theirID)
		check(err)
		base, ours, theirs, got := files(baseTree), files(ourTree), files(theirTree), files(tree)
		kept := 0
		for _, side := range []map[repo.ID]repo.Path{base, ours, theirs} {
			for id, path := range side {
				inCopy := slices.ContainsFunc(copies, func(c repo.Path) bool { return c.Contains(got[id]) })
				ok := got[id] == path || (inCopy && theirs[id] == "")
				if base[id] != "" && (ours[id] == "" || theirs[id] == "") {
					ok = got[id] == "" // one side replaced or deleted it
				}
				if !ok {
					t.Fatalf("%s is at %q\nbase %v\nours %v\ntheirs %v\ngot %v", path, got[id], base, ours, theirs, got)
				}
			}
		}
		for id := range got {
			if ours[id] != "" || theirs[id] != "" {
				kept++
			}
		}
		if kept != len(got) {
			t.Fatalf("a file is neither ours nor theirs: %v", got)
		}
	}
}

func TestKeepTreesFollowsRenames(t *testing.T) {
	r, err := repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{})
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	check(err)
	defer r.Close()
	type files = map[repo.Path]string
	w := r.Objects.NewDraft()
	tree := func(content files) repo.ID {
		editor := w.Edit(repo.ID{})
		for path, text := range content {
			blob, err := w.Put(repo.BlobType, []byte(text))
			check(err)
			check(editor.Set(path, repo.ModeFile, blob))
		}
		id, err := editor.Write()
		check(err)
		return id
	}
	const text = "one\ntwo\nthree\nfour\nfive\nsix\nseven\n"
	by := r.Format().Hash(repo.BlobType, nil)
	aside := func(name string) repo.Path { return repo.Path(merge.CopyName(name, by, 1)) }
	for name, c := range map[string]struct{ ours, theirs, want files }{
		"they move":           {files{"d/a": text + "us\n"}, files{"b": "them\n" + text}, files{"b": "them\n" + text + "us\n"}},
		"we move":             {files{"b": text}, files{"d/a": text + "them\n"}, files{"b": text + "them\n"}},
		"both move alike":     {files{"b": text + "us\n"}, files{"b": "them\n" + text}, files{"b": "them\n" + text + "us\n"}},
		"both move apart":     {files{"b": text + "us\n"}, files{"c": text}, files{"b": text + "us\n", "c": text}},
		"a moved conflict":    {files{"d/a": text + "us\n"}, files{"b": text + "them\n"}, files{"b": text + "them\n", aside("b"): text + "us\n"}},
		"we delete":           {files{}, files{"b": text}, files{"b": text}},
		"a moved directory":   {files{"d/a": text, "d/new": "new"}, files{"e/a": text}, files{"e/a": text, "e/new": "new"}},
		"the name is taken":   {files{"d/a": text + "us\n", "b": "b"}, files{"b": text}, files{"b": text, aside("b"): "b", "d/" + aside("a"): text + "us\n"}},
		"we move into theirs": {files{"b": text}, files{"d/a": text + "them\n", "b/x": "x"}, files{"b/x": "x", aside("b"): text + "them\n"}},
	} {
		kept, err := merge.KeepTrees(w.Writer, tree(files{"d/a": text}), tree(c.ours), tree(c.theirs), by)
		if check(err); kept.Tree != tree(c.want) {
			t.Errorf("%s: got %+v", name, kept)
		}
		for _, f := range kept.Files {
			for _, v := range []merge.Version{f.Merged, f.Copy} {
				if e, err := w.Objects().Lookup(kept.Tree, v.Path); v.Exists() && (err != nil || !e.Same(v.Entry)) {
					t.Errorf("%s: %s is not where Files has it: %v", name, v.Path, err)
				}
			}
		}
	}
}
