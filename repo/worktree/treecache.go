package worktree

import (
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/vostfs/vost/repo"
)

const treeExtension = "TREE"

// A treeCache holds the trees known to equal the index's entries below a
// directory. Comparing the index with a commit passes over those.
type treeCache map[repo.Path]repo.ID

// forget drops the directories above a path that changed.
func (c treeCache) forget(path repo.Path) {
	for path != "" && len(c) > 0 {
		path = path.Dir()
		delete(c, path)
	}
}

// parseTreeCache reads git's cache. It is only a cache, so a malformed one reads as empty.
func parseTreeCache(format repo.Format, text string) treeCache {
	c, room := treeCache{}, maxPathGrowth*len(text)
	var node func(parent repo.Path, depth int) bool
	node = func(parent repo.Path, depth int) bool {
		name, rest, _ := strings.Cut(text, "\x00")
		line, rest, ended := strings.Cut(rest, "\n")
		entries, subtrees, _ := strings.Cut(line, " ")
		children, err := strconv.Atoi(subtrees)
		dir := parent.Join(name)
		if room -= len(dir); !ended || err != nil || room < 0 || depth > repo.MaxDepth || (name == "") != (depth == 0) {
			return false
		}
		if text = rest; !strings.HasPrefix(entries, "-") {
			if len(text) < format.Size() {
				return false
			}
			if id := repo.IDFromBytes([]byte(text[:format.Size()])); !id.IsZero() {
				c[dir] = id
			}
			text = text[format.Size():]
		}
		for range children {
			if !node(dir, depth+1) {
				return false
			}
		}
		return true
	}
	if !node("", 0) {
		return treeCache{}
	}
	return c
}

// appendTo encodes the node for dir, which holds entries, and those below it.
func (c treeCache) appendTo(out []byte, dir repo.Path, entries []Entry) []byte {
	subtrees, count := 0, -1
	for child := range children(dir, entries) {
		if child.isDir {
			subtrees++
		}
	}
	id, known := c[dir]
	if known {
		count = len(entries)
	}
	out = append(fmt.Appendf(out, "%s\x00%d %d\n", dir.Base(), count, subtrees), id.Bytes()...)
	for child := range children(dir, entries) {
		if child.isDir {
			out = c.appendTo(out, child.path, child.entries)
		}
	}
	return out
}

// A child is a file with all its stages, or a directory with everything below it.
type child struct {
	path    repo.Path
	isDir   bool
	entries []Entry
}

// children groups entries, which all lie below dir, by the name that follows dir.
func children(dir repo.Path, entries []Entry) iter.Seq[child] {
	return func(yield func(child) bool) {
		skip := len(dir) + min(len(dir), 1)
		for rest := entries; len(rest) > 0; {
			c, n := child{path: rest[0].Path}, 1
			if slash := strings.IndexByte(string(c.path[skip:]), '/'); slash >= 0 {
				c.path, c.isDir = c.path[:skip+slash], true
				n = len(below(rest, c.path))
			}
			for n < len(rest) && rest[n].Path == c.path {
				n++
			}
			if c.entries, rest = rest[:n], rest[n:]; !yield(c) {
				return
			}
		}
	}
}
