package fs

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

// viewCache keeps a View's answers until they are retracted, as the kernel does.
type viewCache struct {
	*testing.T
	view     *View
	names    map[Inode]map[string]ViewEntry
	listings map[Inode][]string
	held     map[*ViewDir]bool // a directory answers for its entries only while it is held
}

func newViewCache(t *testing.T, l *Live, f *filter.Filter) *viewCache {
	c := &viewCache{T: t, names: map[Inode]map[string]ViewEntry{}, listings: map[Inode][]string{}, held: map[*ViewDir]bool{}}
	c.view = NewView(l, f, ViewOptions{OnChange: func() {}, OnStale: func(dir Inode, name string) {
		if delete(c.names[dir], name); name == "" {
			delete(c.listings, dir)
		}
	}})
	return c
}

func (c *viewCache) lookup(d *ViewDir, name string) ViewEntry {
	c.held[d] = true
	e, ok := c.names[d.inode][name]
	if !ok {
		e, _ = d.Lookup(name) // a miss is an answer too
		names := c.names[d.inode]
		set(&names, name, e)
		c.names[d.inode] = names
	}
	return e
}

// files reads the whole view through the cache, and checks the cache against the view on the way.
func (c *viewCache) files(d *ViewDir, path repo.Path, into map[repo.Path]repo.ID) map[repo.Path]repo.ID {
	entries, err := d.List(0, 100)
	var names []string
	for _, e := range entries {
		names = append(names, e.Name)
	}
	if old, ok := c.listings[d.inode]; err != nil || (ok && fmt.Sprint(old) != fmt.Sprint(names)) {
		c.Fatalf("/%s is cached as %v but lists %v, %v", path, old, names, err)
	}
	c.listings[d.inode] = names
	for _, name := range append(names, viewNames...) {
		e := c.lookup(d, name)
		if now, _ := d.Lookup(name); now != e {
			c.Fatalf("%s: %s is cached as %v but is %v", c.view.filter, path.Join(name), e, now)
		}
	}
	for _, e := range entries {
		if e.Dir != nil {
			c.files(e.Dir, path.Join(e.Name), into)
		} else if into[path.Join(e.Name)], err = e.Node.ObjectID(); err != nil {
			c.Fatal(err)
		}
	}
	return into
}

var viewNames = []string{"a", "b", "w", "x.md", "y.go"}

// edit makes a random change, which may be refused. It drops from the cache what the kernel would
// update by itself.
func (c *viewCache) edit(dice *rand.Rand) (what string, err error) {
	pick := func() (*ViewDir, string) {
		for d := c.view.Root(); ; {
			name := viewNames[dice.IntN(len(viewNames))]
			next := c.lookup(d, name).Dir
			if next == nil || dice.IntN(4) == 0 {
				delete(c.names[d.inode], name)
				delete(c.listings, d.inode)
				return d, name
			}
			d = next
		}
	}
	d, name := pick()
	path, _ := d.path()
	switch n := dice.IntN(8); {
	case n < 3 && strings.Contains(name, "."):
		_, err = d.Make(name, func(dir *Node, name string) (*Node, error) { return dir.Symlink(name, fmt.Sprint(dice.Uint64())) })
		return "make " + string(path.Join(name)), err
	case n < 4:
		_, err = d.Mkdir(name, 0o755)
		return "mkdir " + string(path.Join(name)), err
	case n < 5:
		return "unlink " + string(path.Join(name)), d.Unlink(name)
	case n < 6:
		return "rmdir " + string(path.Join(name)), d.Rmdir(name)
	}
	to, newName := pick()
	newPath, _ := to.path()
	if path.Join(name).Contains(newPath) || newPath.Join(newName).Contains(path) { // the kernel refuses these
		return "", nil
	}
	return fmt.Sprint("rename ", path.Join(name), " ", newPath.Join(newName)), d.Rename(name, to, newName, RenameMode(dice.IntN(3)))
}

func TestViewsAgreeWithTheFilterAndRetractWhatChanges(t *testing.T) {
	filters := []string{
		":/", ":/a", "p=:/a/b", "::**/*.md", "::*/", ":[:/a,:/b]", ":[a=::**/*.md,b=:/]", ":exclude[::a/b/]", ":[::a/x.md,w=:/b]", ":workspace=w",
	}
	check := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	for seed := range 5 {
		r, err := repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{FirstCommit: true})
		check(err)
		l, err := OpenLive(r, repo.Branch("main"), LiveOptions{Manual: true})
		check(err)
		w, err := l.Root().Make("w", unixDir|0o755)
		check(err)
		mapping, err := w.Make(filter.WorkspaceFile, unixFile|0o644)
		check(err)
		var caches []*viewCache
		for _, text := range filters {
			f, err := filter.Parse(text)
			check(err)
			caches = append(caches, newViewCache(t, l, f))
		}
		dice := rand.New(rand.NewPCG(uint64(seed), 0))
		for step := range 400 {
			if step%50 == 0 {
				check(mapping.Truncate(0))
				_, err = mapping.WriteAt([]byte(filters[dice.IntN(len(filters)-1)]), 0)
				check(err)
			}
			c := caches[dice.IntN(len(caches))]
			before, err := l.Status()
			check(err)
			what, err := c.edit(dice)
			if _, refusal := err.(syscall.Errno); err != nil && !refusal { //nolint:errorlint // only a bare errno is an answer
				t.Fatalf("%s in %s: %v", what, c.view.filter, err)
			}
			if after, _ := l.Status(); err != nil && fmt.Sprint(after.Pending) != fmt.Sprint(before.Pending) {
				t.Fatalf("%s in %s failed with %v, yet changed the branch", what, c.view.filter, err)
			}
			for i := 0; step%2 == 0 && i < len(caches); i++ {
				caches[i].view.Check()
				caches[i].files(caches[i].view.Root(), "", map[repo.Path]repo.ID{})
			}
		}
		_, err = l.Flush("", true)
		check(err)
		session := filter.NewSession(r)
		for _, c := range caches {
			tree, err := session.Tree(c.view.filter, l.tree.Base().Tree)
			check(err)
			want := map[repo.Path]repo.ID{}
			check(r.Objects.Walk(tree, func(path repo.Path, e repo.Entry) error { want[path] = e.ID; return nil }))
			c.view.Check()
			if got := c.files(c.view.Root(), "", map[repo.Path]repo.ID{}); !maps.Equal(got, want) {
				t.Errorf("seed %d: %s shows %v, and its commit would have %v", seed, c.view.filter, got, want)
			}
		}
		check(session.Close())
		check(l.Close())
		check(r.Close())
	}
}
