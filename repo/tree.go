package repo

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Limits on trees.
const (
	// MaxDepth is how deeply directories may nest.
	MaxDepth = 2048
	// MaxTreeEntries is how many entries one directory may have.
	MaxTreeEntries = 2_000_000
	// MaxWalkEntries is how many entries a tree may expand to, counting all directories.
	MaxWalkEntries = 20_000_000
)

// Entry is one line of a tree. The zero value means "no entry".
type Entry struct {
	Name string
	Mode Mode
	ID   ID
}

// Exists reports whether e is an entry at all.
func (e Entry) Exists() bool { return e.Mode != 0 }

// Same reports whether both entries have the same mode and object, whatever their names.
func (e Entry) Same(other Entry) bool { return e.Mode == other.Mode && e.ID == other.ID }

// Tree is a directory's entries in git's order. One that was read is shared and must not be changed.
type Tree []Entry

// CompareEntries is git's order: by bytes, with a directory's name read as ending in "/".
func CompareEntries(a, b Entry) int {
	n := min(len(a.Name), len(b.Name))
	if c := strings.Compare(a.Name[:n], b.Name[:n]); c != 0 {
		return c
	}
	return cmp.Compare(a.sortByte(n), b.sortByte(n))
}

func (e Entry) sortByte(i int) byte {
	switch {
	case i < len(e.Name):
		return e.Name[i]
	case e.Mode.IsDir():
		return '/'
	}
	return 0
}

// Find returns the entry called name, or the zero Entry.
func (t Tree) Find(name string) Entry {
	for _, mode := range [...]Mode{ModeFile, ModeDir} {
		if i, ok := slices.BinarySearchFunc(t, Entry{Name: name, Mode: mode}, CompareEntries); ok && t[i].Name == name {
			return t[i]
		}
	}
	return Entry{}
}

// ParseTree decodes a tree object. It refuses entries that would be dangerous on a disk:
// "..", ".git" in any disguise, a name with a slash, and a name that occurs twice.
func ParseTree(format Format, data []byte) (Tree, error) {
	tree := make(Tree, 0, min(len(data)/(format.Size()+16), MaxTreeEntries))
	text := string(data)
	for pos := 0; pos < len(text); {
		head, _, ok := strings.Cut(text[pos:], "\x00")
		octal, name, spaced := strings.Cut(head, " ")
		raw, err := strconv.ParseUint(octal, 8, 32)
		pos += len(head) + 1 + format.Size()
		if !ok || !spaced || err != nil || pos > len(text) {
			return nil, fail(ErrCorrupt, "malformed tree entry")
		}
		e := Entry{name, CanonicalMode(uint32(raw)), IDFromBytes(data[pos-format.Size() : pos])}
		if !e.Exists() || e.ID.IsZero() || !safeName(name) {
			return nil, fail(ErrCorrupt, "unsafe tree entry %.100q (mode %.8s)", name, octal)
		}
		if len(tree) == MaxTreeEntries {
			return nil, fail(ErrLimit, "a directory has more than %d entries", MaxTreeEntries)
		}
		tree = append(tree, e)
	}
	return tree, tree.normalise()
}

// normalise sorts t in place and reports a name that occurs twice.
func (t Tree) normalise() error {
	if !slices.IsSortedFunc(t, CompareEntries) {
		slices.SortFunc(t, CompareEntries)
	}
	for i, e := range t {
		// A file and a directory of one name need not be neighbours.
		if (i > 0 && t[i-1].Name == e.Name) || (e.Mode.IsDir() && t[:i].Find(e.Name).Exists()) {
			return fail(ErrCorrupt, "tree has two entries named %.100q", e.Name)
		}
	}
	return nil
}

func (t Tree) encode() []byte {
	data := make([]byte, 0, len(t)*48)
	for _, e := range t {
		data = append(strconv.AppendUint(data, uint64(e.Mode), 8), ' ')
		data = append(append(append(data, e.Name...), 0), e.ID.raw[:e.ID.size]...)
	}
	return data
}
