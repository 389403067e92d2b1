package fs

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// contest has a Live and another writer work on the same few paths. Every line that either writes
// is unique, and is owed until somebody who can see it removes it.
type contest struct {
	*rig
	test  *testing.T
	lines int
	owed  map[string]bool
	held  []*Node
}

func TestLiveLosesNoLineOfEitherWriter(t *testing.T) {
	testenv.Need(t, "git")
	testenv.TuneRapid(t, 150, 50)
	parent := testenv.MemoryDir(t)
	rapid.Check(t, func(rt *rapid.T) {
		c := &contest{rig: newRig(rt, parent), test: t, owed: map[string]bool{}}
		defer c.end()
		c.outside(func(files texts) {
			files["a"], files["b/a"], files["b/b"] = c.fresh(5), c.fresh(5), c.fresh(5)
		})
		rt.Repeat(map[string]func(*rapid.T){
			"edit": c.step(c.edit), "edit more": c.step(c.edit), "hold": c.step(c.hold), "use held": c.useHeld,
			"remove": c.step(c.remove), "rename": c.step(c.rename), "link or copy": c.step(c.share), "their rename": c.theirRename,
			"their edit": c.theirEdit, "their other edit": c.theirEdit, "their removal": c.theirRemoval, "rewrite history": c.rewriteHistory,
			"refresh": func(*rapid.T) { c.ok(c.live.Refresh()) }, "commit": c.commit, "restart": c.restart, "tidy": c.tidy,
		})
		c.settle()
	})
}

// step is for the actions that look before they act.
func (c *contest) step(action func(*rapid.T)) func(*rapid.T) {
	return func(t *rapid.T) { c.atomically(func() { action(t) }) }
}

var contestPath = rapid.SampledFrom([]repo.Path{"a", "a", "b", "c", "a/a", "b/a", "b/a", "b/b", "b/a/a", "c/a", "a~", "b/a~"})

func (c *contest) fresh(count int) (text string) {
	for range count {
		c.lines++
		line := fmt.Sprintf("line%d", c.lines)
		c.owed[line], text = true, text+line+"\n"
	}
	return text
}

func (c *contest) forgive(files texts) {
	for _, text := range files {
		for _, line := range strings.Fields(text) {
			delete(c.owed, line)
		}
	}
}

// revise adds a line to text, or replaces one.
func (c *contest) revise(t *rapid.T, text string) string {
	lines := strings.SplitAfter(text, "\n")
	at := rapid.IntRange(0, len(lines)-1).Draw(t, "line")
	if rapid.Bool().Draw(t, "replace") {
		c.forgive(texts{"": lines[at]})
		lines[at] = ""
	}
	return strings.Join(slices.Insert(lines, at, c.fresh(1)), "")
}

func (c *contest) change(t *rapid.T, n *Node) {
	if text := c.read(n); rapid.Bool().Draw(t, "append") {
		_, err := n.WriteAt([]byte(c.fresh(1)), int64(len(text)))
		c.ok(err)
	} else {
		c.fill(n, c.revise(t, text))
	}
	// What goes into a file with no name is not owed.
	if _, named := n.Path(); !named {
		delete(c.owed, fmt.Sprintf("line%d", c.lines))
	}
}

func (c *contest) edit(t *rapid.T) {
	if n := c.writer(contestPath.Draw(t, "path")); n != nil {
		c.change(t, n)
		c.ok(n.CloseWriter())
	}
}

func (c *contest) hold(t *rapid.T) {
	if n := c.writer(contestPath.Draw(t, "path")); n != nil {
		c.held = append(c.held, n)
	}
}

func (c *contest) useHeld(t *rapid.T) {
	if len(c.held) == 0 {
		t.Skip()
	}
	if n := c.held[0]; rapid.Bool().Draw(t, "close") {
		c.held = c.held[1:]
		c.ok(n.CloseWriter())
	} else {
		c.change(t, n)
	}
}

func (c *contest) remove(t *rapid.T) {
	var remove func(path repo.Path)
	remove = func(path repo.Path) {
		n, dir := c.node(path, false), c.node(path.Dir(), false)
		if n == nil {
			return
		}
		if !n.Mode().IsDir() {
			c.forgive(c.shown(n, path))
			c.ok(dir.Unlink(path.Base()))
			return
		}
		entries, err := n.List(0, repo.MaxTreeEntries)
		c.ok(err)
		for _, e := range entries {
			remove(path.Join(e.Name))
		}
		c.ok(dir.Rmdir(path.Base()))
	}
	remove(contestPath.Draw(t, "path"))
}

func (c *contest) rename(t *rapid.T) {
	from, to := contestPath.Draw(t, "from"), contestPath.Draw(t, "to")
	mode := rapid.SampledFrom([]RenameMode{Replace, Exchange}).Draw(t, "mode")
	source, target, replaced := c.node(from.Dir(), false), c.node(to.Dir(), false), c.shown(c.node(to, false), to)
	if source != nil && target != nil && !c.refused(source.Rename(from.Base(), target, to.Base(), mode)) && mode == Replace {
		c.forgive(replaced)
	}
}

func (c *contest) share(t *rapid.T) {
	from, to := contestPath.Draw(t, "from"), contestPath.Draw(t, "to")
	source, dir := c.node(from, false), c.node(to.Dir(), false)
	if source == nil || source.Mode().IsDir() || dir == nil || !dir.Mode().IsDir() || c.node(to, false) != nil {
		t.Skip()
	}
	if rapid.Bool().Draw(t, "link") {
		c.ok(dir.Link(to.Base(), source))
		return
	}
	n := c.writer(to)
	_, err := n.CopyFrom(source, 0, tree.MaxFileSize)
	c.ok(err)
	c.ok(n.CloseWriter())
}

func (c *contest) clear(files texts, gone func(repo.Path) bool) {
	for path, text := range files {
		if gone(path) {
			c.forgive(texts{path: text})
			delete(files, path)
		}
	}
}

func (c *contest) theirEdit(t *rapid.T) {
	path := contestPath.Draw(t, "path")
	c.outside(func(files texts) {
		c.clear(files, func(other repo.Path) bool { return other != path && (path.Contains(other) || other.Contains(path)) })
		files[path] = c.revise(t, files[path])
	})
}

func (c *contest) theirRemoval(t *rapid.T) {
	path := contestPath.Draw(t, "path")
	c.outside(func(files texts) { c.clear(files, path.Contains) })
}

func (c *contest) theirRename(t *rapid.T) {
	from, to := contestPath.Draw(t, "from"), contestPath.Draw(t, "to")
	if from.Contains(to) || to.Contains(from) {
		t.Skip()
	}
	c.outside(func(files texts) {
		c.clear(files, func(other repo.Path) bool { return to.Contains(other) || other.Contains(to) })
		for path, text := range maps.Clone(files) {
			if from.Contains(path) {
				delete(files, path)
				files[to+path[len(from):]] = text
			}
		}
	})
}

// rewriteHistory forces the branch back, or replaces it by an unrelated one. Then git may drop
// whatever no ref reaches, while the Live is open or not.
func (c *contest) rewriteHistory(t *rapid.T) {
	tip := c.tip(rigBranch)
	closed := rapid.Bool().Draw(t, "closed")
	if closed {
		c.held = nil
		c.close()
		tip = c.tip(rigBranch)
	}
	c.forgive(c.committed(tip))
	if parent, err := c.other.Objects.Ancestor(tip, 1); err == nil && !parent.IsZero() && rapid.Bool().Draw(t, "back") {
		c.ok(c.other.Refs.Update(rigBranch, repo.Any, parent, ""))
	} else {
		c.replaceBranch()
	}
	if rapid.IntRange(0, 5).Draw(t, "gc") == 5 {
		c.ok(os.RemoveAll(filepath.Join(c.dir, "logs")))
		testenv.Git(c.test, c.dir, "prune")
		c.ok(c.other.Close())
		var err error
		c.other, err = repo.Open(c.dir)
		if c.ok(err); !closed {
			c.ok(c.live.Refresh()) // an unchanged Live pins nothing, so its files are gone until this
		}
	}
	if closed {
		c.open()
	}
}

// replaceBranch gives main a new root commit.
func (c *contest) replaceBranch() {
	const spare = repo.BranchPrefix + "spare"
	c.outsideOn(spare, func(files texts) { files["a"], files["b/a"] = c.fresh(3), c.fresh(3) })
	c.ok(errors.Join(c.other.Refs.Update(rigBranch, repo.Any, c.tip(spare), ""), c.other.Refs.Delete(spare, repo.Any)))
}

func (c *contest) commit(t *rapid.T) {
	open := rapid.SampledFrom([]plan.OpenFiles{plan.HoldOpen, plan.TakeOpen}).Draw(t, "open")
	_, err := c.live.worker.commit("", plan.Options{Open: open, Patient: rapid.Bool().Draw(t, "timed")})
	c.ok(err)
}

// tidy allows no waste, so it moves patches between spools whenever it can.
func (c *contest) tidy(*rapid.T) { c.ok(c.live.tree.Tidy(0)) }

// restart closes the Live, or kills it: at rest, or just before or after a commit moves the branch.
func (c *contest) restart(t *rapid.T) {
	c.ok(c.live.Refresh())
	l, how := c.live, rapid.SampledFrom([]string{"close", "kill", "kill before the move", "kill after the move"}).Draw(t, "how")
	var before texts
	if c.held = nil; len(c.status().Held) == 0 {
		before = c.files()
	}
	switch how {
	case "close":
		c.close()
	case "kill":
		c.kill(nil)
	default:
		c.kill(func() {
			made, err := l.Flush("", true)
			if c.ok(err); made.ID.IsZero() {
				return
			}
			c.dropLastFrame(c.journal())
			if parent, err := c.other.Objects.Ancestor(made.ID, 1); err == nil && !parent.IsZero() && how == "kill before the move" {
				c.ok(c.other.Refs.Update(rigBranch, repo.Any, parent, ""))
			}
		})
	}
	if rapid.Bool().Draw(t, "they commit meanwhile") {
		c.theirEdit(t)
		before = nil
	}
	if c.open(); before != nil && !maps.Equal(before, c.files()) {
		t.Fatalf("before: %q\nafter:  %q", before, c.files())
	}
}

func (c *contest) dropLastFrame(path string) {
	data, err := os.ReadFile(path)
	c.ok(err)
	last := strings.IndexByte(string(data), '\n') + 1
	for at := last; binary.LittleEndian.Uint32(data[at:]) != 0; at += 8 + int(binary.LittleEndian.Uint32(data[at:])) {
		last = at
	}
	clear(data[last:])
	c.ok(os.WriteFile(path, data, 0o600))
}

// settle ends the contest, half of the time by deleting the branch under it.
func (c *contest) settle() {
	for _, n := range c.held {
		c.ok(n.CloseWriter())
	}
	last := c.tip(rigBranch)
	if c.lines%2 == 0 {
		c.forgive(c.committed(last))
		c.ok(c.other.Refs.Delete(rigBranch, repo.Any))
	}
	c.flush()
	c.takeUpLeftovers(last)
	status, tip, shown := c.status(), c.tip(c.live.Tip().Name), c.files()
	if len(status.Pending)+len(status.Held) > 0 || status.Error != "" || status.Commit != tip {
		c.t.Fatalf("not settled at %s: %+v", tip, status)
	}
	for path, text := range shown {
		lines := strings.Fields(text)
		if slices.Sort(lines); len(slices.Compact(lines)) != strings.Count(text, "\n") {
			c.t.Fatalf("%s has a line twice: %q", path, text)
		}
	}
	if c.forgive(shown); len(c.owed) > 0 {
		c.t.Fatalf("lost %v from %q", slices.Sorted(maps.Keys(c.owed)), shown)
	}
	maps.DeleteFunc(shown, func(path repo.Path, _ string) bool {
		return slices.ContainsFunc(status.Local, func(local repo.Path) bool { return repo.Path(strings.TrimSuffix(string(local), "/")).Contains(path) })
	})
	if committed := c.committed(tip); !maps.Equal(shown, committed) {
		c.t.Fatalf("shown:     %q\ncommitted: %q\nlocal: %q", shown, committed, status.Local)
	}
	var later repo.ID
	for commit, err := range c.other.Objects.FirstParents(tip) {
		if c.ok(err); commit.Tree == later {
			c.t.Fatalf("the commit after %s changes nothing", commit.ID)
		}
		later = commit.Tree
	}
	c.close()
}
