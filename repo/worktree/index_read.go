package worktree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

const (
	indexMagic = "DIRC"
	headerSize = 12
	statSize   = 40 // of an entry's ten numbers

	extendedFlag = 0x4000
	stageShift   = 12
	lengthMask   = 0xfff

	// The limits allow some ten million files. Version 4 abbreviates paths, so
	// their total needs a limit of its own.
	maxIndexSize  = 1<<31 - 1
	maxPathLength = 1 << 16
	maxPathGrowth = 128
)

func corrupt(format string, args ...any) error {
	return hint.With(fmt.Errorf("index is %w: %s", repo.ErrCorrupt, fmt.Sprintf(format, args...)),
		"remove it and run `add -A`; only what was staged and then edited again is lost")
}

// parseIndex decodes an index file of version 2, 3 or 4. It keeps the cached
// trees, and drops the other optional extensions.
func parseIndex(format repo.Format, data []byte) (*Index, error) {
	if len(data) < headerSize+format.Size() || string(data[:4]) != indexMagic {
		return nil, corrupt("bad signature")
	}
	body, sum := data[:len(data)-format.Size()], data[len(data)-format.Size():]
	intact := make(chan bool, 1)
	go func() {
		h := format.NewHash()
		h.Write(body)
		intact <- bytes.Equal(h.Sum(nil), sum) || repo.IDFromBytes(sum).IsZero() // index.skipHash writes zeros
	}()
	x, err := parseBody(format, body)
	if !<-intact {
		return nil, corrupt("bad checksum")
	}
	return x, err
}

// An indexReader holds the index twice, so that paths can share one string.
type indexReader struct {
	data    []byte
	text    string
	pos     int
	version uint32
	idSize  int
	room    int // for the paths of version 4
}

func parseBody(format repo.Format, body []byte) (*Index, error) {
	r := indexReader{body, string(body), headerSize, binary.BigEndian.Uint32(body[4:]), format.Size(), min(maxPathGrowth*len(body), maxIndexSize)}
	if r.version < 2 || r.version > 4 {
		return nil, fmt.Errorf("index version %d is not supported", r.version)
	}
	count := binary.BigEndian.Uint32(body[8:])
	if uint64(count) > uint64(len(body)/(statSize+r.idSize)) {
		return nil, corrupt("too short for %d entries", count)
	}
	x := &Index{format: format, entries: make([]Entry, count), trees: treeCache{}}
	var previous repo.Path
	for i := range x.entries {
		if !r.entry(&x.entries[i], previous) {
			return nil, corrupt("entry %d is malformed", i+1)
		}
		previous = x.entries[i].Path
	}
	// Before the entries are checked: those of a split or sparse index would fail.
	if err := r.extensions(x); err != nil {
		return nil, err
	}
	return x, checkEntries(x.entries)
}

func (r *indexReader) entry(e *Entry, previous repo.Path) bool {
	start, b := r.pos, r.data[r.pos:]
	if len(b) < statSize+r.idSize+4 {
		return false
	}
	n := func(i int) uint32 { return binary.BigEndian.Uint32(b[4*i:]) }
	e.stat = statData{timestamp{n(0), n(1)}, timestamp{n(2), n(3)}, n(4), n(5), n(7), n(8), n(9)}
	e.Mode, e.ID = repo.CanonicalMode(n(6)), repo.IDFromBytes(b[statSize:statSize+r.idSize])
	flags := binary.BigEndian.Uint16(b[statSize+r.idSize:])
	e.Stage, e.flags = Stage(flags>>stageShift&3), entryFlags(flags)&assumeValid
	r.pos += statSize + r.idSize + 2
	if flags&extendedFlag != 0 {
		e.flags |= entryFlags(binary.BigEndian.Uint16(r.data[r.pos:])) << 16
		r.pos += 2
	}
	kept := 0
	if r.version == 4 {
		if kept = len(previous) - r.varint(); kept < 0 {
			return false
		}
	}
	name, _, ended := strings.Cut(r.text[r.pos:], "\x00")
	e.Path = previous[:kept] + repo.Path(name)
	r.pos += len(name) + 1
	if r.version < 4 {
		r.pos = start + (r.pos-start+7)&^7
	}
	r.room -= kept
	return ended && r.pos <= len(r.data) && r.room >= 0 && len(e.Path) <= maxPathLength && e.flags&^(assumeValid|intentToAdd|skipWorkTree) == 0
}

// varint reads git's offset encoding. A bad one reads as longer than any path.
func (r *indexReader) varint() int {
	for n := 0; r.pos < len(r.data) && n <= maxPathLength; n++ {
		c := r.data[r.pos]
		r.pos++
		if n = n<<7 | int(c&0x7f); c < 0x80 {
			return n
		}
	}
	return maxPathLength + 1
}

func (r *indexReader) extensions(x *Index) error {
	for r.pos < len(r.data) {
		rest := r.data[r.pos:]
		if len(rest) < 8 || uint64(binary.BigEndian.Uint32(rest[4:])) > uint64(len(rest)-8) {
			return corrupt("an extension is cut short")
		}
		name, end := string(rest[:4]), 8+int(binary.BigEndian.Uint32(rest[4:]))
		switch {
		case name == treeExtension:
			x.trees = parseTreeCache(x.format, string(rest[8:end]))
		case name == "link":
			return hint.With(errors.New("a split index is not supported"), "run `git update-index --no-split-index`")
		case name == "sdir":
			return hint.With(errors.New("a sparse index is not supported"), "run `git sparse-checkout reapply --no-sparse-index`")
		case name[0] < 'A' || name[0] > 'Z':
			return fmt.Errorf("the index extension %q is not supported", name)
		}
		r.pos += end
	}
	return nil
}

func checkEntries(entries []Entry) error {
	previous := &Entry{}
	for i := range entries {
		e := &entries[i]
		if e.Mode == 0 || e.Mode.IsDir() || e.ID.IsZero() || checkPath(e.Path, previous.Path.Dir(), repo.ModeFile) != nil {
			return corrupt("unsafe entry %.200q", e.Path)
		}
		if e.Path < previous.Path || e.Path == previous.Path && (previous.Stage == Merged || e.Stage <= previous.Stage) {
			return corrupt("entry %.200q is out of order", e.Path)
		}
		previous = e
	}
	return nil
}

// checkPath refuses a path that would leave the work tree or enter a repository.
// The directory checked is known to be good.
func checkPath(path, checked repo.Path, mode repo.Mode) error {
	if path == "" || path[0] == '/' || strings.Count(string(path), "/") >= repo.MaxDepth {
		return fmt.Errorf("%w: %.200q", repo.ErrInvalidName, path)
	}
	for ; ; path, mode = path.Dir(), repo.ModeDir {
		if err := repo.CheckEntry(path.Base(), mode); err != nil || path.Dir() == checked || path.Dir() == "" {
			return err
		}
	}
}
