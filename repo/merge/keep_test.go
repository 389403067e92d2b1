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
