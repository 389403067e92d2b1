package filter

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// files is a tree as paths and contents.
type files map[repo.Path]string

// parseFiles reads "path=content path ...". A file's content is its path unless one is given, and
// "|" in it is a line end.
func parseFiles(text string) files {
	tree := files{}
	for word := range strings.FieldsSeq(text) {
		path, content, given := strings.Cut(word, "=")
		if !given {
			content = path
		}
		tree[repo.Path(path)] = strings.ReplaceAll(content, "|", "\n")
	}
	return tree
}

// lab is a repository, and a session in it that holds the test's own objects too.
type lab struct {
	*Session
	t     testing.TB
	dir   string
	clock int64
}

func newLab(t testing.TB) *lab { return newLabOf(t, repo.SHA1) }

func newLabOf(t testing.TB, format repo.Format) *lab {
	dir := filepath.Join(t.TempDir(), "r.git")
	r, err := repo.Init(dir, repo.InitOptions{Format: format})
	must(t, err)
	l := &lab{Session: NewSession(r), t: t, dir: dir}
	t.Cleanup(func() { must(t, l.Close()); must(t, r.Close()) })
	return l
}

func (l *lab) parse(text string) *Filter {
	l.t.Helper()
	f, err := Parse(text)
	must(l.t, err)
	return f
}

func (l *lab) tree(content files) repo.ID {
	editor := l.writer.Edit(repo.ID{})
	for path, text := range content {
		id, err := l.writer.Put(repo.BlobType, []byte(text))
		must(l.t, err)
		must(l.t, editor.Set(path, repo.ModeFile, id))
	}
	id, err := editor.Write()
	must(l.t, err)
	return id
}

func (l *lab) files(tree repo.ID) files {
	content := files{}
	must(l.t, l.objects.Walk(tree, func(path repo.Path, e repo.Entry) error {
		data, err := l.objects.Blob(e.ID)
		content[path] = string(data)
		return err
	}))
	return content
}

func (l *lab) show(f *Filter, tree repo.ID) files {
	id, err := l.Tree(f, tree)
	must(l.t, err)
	return l.files(id)
}

func (l *lab) commit(message string, content files, parents ...repo.ID) repo.ID {
	l.clock++
	c, err := l.repository.NewCommit(l.tree(content), message, time.Unix(1e9+l.clock, 0).UTC(), parents...)
	must(l.t, err)
	id, err := l.writer.PutCommit(c)
	must(l.t, err)
	return id
}

func (l *lab) image(text string, commit repo.ID) repo.ID {
	l.t.Helper()
	id, err := l.Commit(context.Background(), l.parse(text), commit)
	must(l.t, err)
	return id
}

// filtered is image, by another process as it were.
func (l *lab) filtered(text string, commit repo.ID) repo.ID {
	l.t.Helper()
	id, _, err := filterApart(l.dir, l.parse(text), commit)
	must(l.t, err)
	return id
}

// filterApart also returns how many commits it had to filter.
func filterApart(dir string, f *Filter, commit repo.ID) (_ repo.ID, work int, err error) {
	r, err := repo.Open(dir)
	if err != nil {
		return repo.ID{}, 0, err
	}
	defer r.Close()
	s := NewSession(r)
	defer s.Close()
	id, err := s.Commit(context.Background(), f, commit)
	if work = s.unsaved; err == nil {
		err = s.Flush()
	}
	return id, work, err
}

// shape draws a history as "subject(parent parent)".
func (l *lab) shape(id repo.ID) string {
	if id.IsZero() {
		return ""
	}
	c, err := l.objects.Commit(id)
	must(l.t, err)
	if len(c.Parents) == 0 {
		return c.Subject()
	}
	return c.Subject() + "(" + strings.Join(each(c.Parents, l.shape), " ") + ")"
}

// dice makes seeded filters, trees and histories over a few names, so that they often collide.
type dice struct{ *rand.Rand }

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 6))} }

func (d dice) pick(from ...string) string { return from[d.IntN(len(from))] }

func (d dice) path() repo.Path {
	return repo.Path(d.pick("", "", "a/", "a/", "b/", "c/", "a/b/", "b/a/", ".d/") + d.pick("x.md", "y.md", "x.go", ".z.md", "c"))
}

func (d dice) step(depth int) string {
	dir := d.pick("a", "b", "c", "a/b")
	switch n := d.IntN(12); {
	case n < 2:
		return ":/" + dir
	case n < 4:
		return ":prefix=" + dir
	case n < 6:
		return "::" + dir + "/"
	case n < 7:
		return "::" + string(d.path())
	case n < 9 || depth == 0:
		return "::" + d.pick("*.md", "**/*.md", "a/*", "**/x*", "*/", "**/b/", "*/*.go", "a/**")
	case n < 10:
		return ":exclude[" + d.filter(depth-1) + "]"
	}
	members := []string{d.filter(depth - 1), d.filter(depth - 1), d.pick(":/", "c=:/a", d.filter(0))}
	return ":[" + strings.Join(members[:2+d.IntN(2)], ",") + "]"
}

func (d dice) filter(depth int) string {
	if d.IntN(3) > 0 {
		return d.step(depth)
	}
	return d.step(depth) + d.step(depth)
}

// edit adds, changes and removes up to n files.
func (d dice) edit(tree files, n int) files {
	tree = maps.Clone(tree)
	for range n {
		path := d.path()
		if paths := slices.Sorted(maps.Keys(tree)); len(paths) > 0 && d.IntN(3) == 0 {
			if path = paths[d.IntN(len(paths))]; d.IntN(2) == 0 {
				delete(tree, path)
				continue
			}
		}
		maps.DeleteFunc(tree, func(other repo.Path, _ string) bool { return path.Contains(other) || other.Contains(path) })
		tree[path] = fmt.Sprint(d.Uint64())
	}
	return tree
}

// history returns commits, parents first, with merges, several roots and a changing workspace in w.
func (d dice) history(l *lab, n int) []repo.ID {
	var ids []repo.ID
	var trees []files
	for i := range n {
		tree, parents := files{}, []repo.ID(nil)
		if i > 0 && d.IntN(10) > 0 {
			first := max(0, i-1-d.IntN(3))
			tree, parents = trees[first], []repo.ID{ids[first]}
			if second := d.IntN(i); d.IntN(4) == 0 && second != first {
				parents = append(parents, ids[second])
			}
		}
		if tree = d.edit(tree, d.IntN(4)); d.IntN(4) == 0 {
			tree["w/"+WorkspaceFile] = d.filter(1) + "\n" + d.filter(1)
		}
		ids, trees = append(ids, l.commit(fmt.Sprint(i), tree, parents...)), append(trees, tree)
	}
	return ids
}
