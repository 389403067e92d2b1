package tree

import (
	"errors"
	"fmt"
	"iter"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// replayer applies records to a Tree that nobody else has yet.
type replayer struct {
	tree  *Tree
	nodes map[journal.Key]*Node
	// flagged are the nodes that format 1 kept local by a flag.
	flagged map[*Node]bool
}

// deaf is the Host of a Tree that is being rebuilt.
type deaf struct{}

func (deaf) EntryChanged(*Node, string, bool) {}
func (deaf) ShapeChanged(iter.Seq[*Node])     {}
func (deaf) Changed()                         {}
func (deaf) Untidy()                          {}
func (deaf) Judge(*Node, Occasion)            {}

func (deaf) Excluded(func() repo.Path, string, bool) (int, bool) { return 0, false }

func (t *Tree) newReplayer() *replayer {
	return &replayer{tree: t, nodes: map[journal.Key]*Node{journal.Root: t.root}, flagged: map[*Node]bool{}}
}

func (r *replayer) frame(records []journal.Record) error {
	for _, record := range records {
		if err := r.record(record); err != nil {
			return err
		}
	}
	return nil
}

func (r *replayer) record(record journal.Record) error {
	t := r.tree
	if record.Op == journal.Define && r.nodes[record.Node] == nil && record.Node >= firstInode {
		r.nodes[record.Node] = &Node{tree: t, inode: Inode(record.Node)}
	}
	s := step{Record: record, node: r.nodes[record.Node], dir: r.nodes[record.Dir]}
	// A snapshot leaves out files that are unlinked, but they can still be written.
	if (s.Node != 0 && s.node == nil) || (s.Dir != 0 && s.dir == nil) {
		return nil
	}
	if s.File != 0 {
		s.file = t.Store().Files.Named(s.File)
	}
	if !t.plausible(&s) {
		return fmt.Errorf("a record of kind %d does not fit those before it", s.Op)
	}
	if s.Op == journal.SetFlags {
		r.flagged[s.node] = s.Mode&localFlag != 0
	}
	t.apply(&s)
	return nil
}

// finish ends a replay.
func (r *replayer) finish() (err error) {
	t := r.tree
	for n := range t.orphans {
		t.free(n)
	}
	t.root.walkListed(func(s *slot) {
		if s.node.slot != s && s.node.mode.IsDir() {
			err = errors.New("a directory has two names")
		}
		if r.flagged[s.node] {
			s.in.setMark(s.name, LocalMark(s.node.mode.IsDir()), 0)
		}
	})
	return err
}

// plausible reports whether apply can take s. Checksums catch damage, so this only keeps a file
// that was made to look like a journal from causing a panic or a loop.
func (t *Tree) plausible(s *step) bool {
	n, listed := s.node, s.dir != nil && s.dir.listed != nil
	switch s.Op {
	case journal.Base, journal.Stale, journal.Fresh, journal.Intend:
		return true
	case journal.Unlink:
		return listed && s.dir.listed.get(s.Name) != nil
	case journal.Mark:
		return listed && s.Mode <= uint32(Excluded)
	}
	if n == nil {
		return false
	}
	switch s.Op {
	case journal.Define:
		return n.slot == nil && n.listed == nil && n.body == nil && (n != t.root || Mode(s.Mode)&Kind == Dir)
	case journal.Expand:
		return n.mode.IsDir() && n.listed == nil
	case journal.Link:
		return listed && n != t.root && CheckName(s.Name) == nil && (!n.mode.IsDir() || (n.slot == nil && !n.contains(s.dir)))
	case journal.Settle:
		return t.intent != nil && !n.mode.IsDir()
	case journal.Patch, journal.Resize, journal.Stage, journal.UseBlob:
		needsFile := s.Op == journal.Patch || s.Op == journal.Stage
		return !n.mode.IsDir() && (s.file != nil) == needsFile && min(s.Offset, s.Size, s.At) >= 0 && max(s.Offset, s.Size, s.At) <= MaxFileSize &&
			(s.Op != journal.Patch || (s.Size <= s.Length && s.Length <= content.MaxPatchBytes))
	}
	return true
}
