package tree

import (
	"slices"
	"time"

	"github.com/vostfs/vost/repo/ignore"
)

// IgnoreFile is the name of a directory's ignore rules.
const IgnoreFile = ".gitignore"

// SaveTime is how long an editor may take between moving a file away and writing a new one.
const SaveTime = time.Second

// rules is what a directory remembers of its IgnoreFile. Only an edit by a caller lifts marks, and
// only those of the files that the old text ignored and the new one does not. So an edit begins
// with a judgement, which leaves the old text here, and ends with one, which compares the two.
//
// None of it is in the journal. After a crash in mid-edit the marks stay.
type rules struct {
	// judged is what the last judgement read: the content that the node from had at version.
	judged  *ignore.Rules
	known   bool // or else it could not be read, or was not needed
	from    *Node
	version uint32

	edited  bool        // a caller has changed the file since
	away    nanoseconds // when a caller renamed the file away, as editors do before they write it anew
	changed tick
}

func (ls *Listing) editRules() *rules {
	if ls.rules == nil {
		ls.rules = &rules{}
	}
	return ls.rules
}

func (r *rules) justMovedAway() bool { return now()-r.away < int64(SaveTime) }

// noteArrival notes that a caller has put a file at name, in the place of old, which may be nil.
func (ls *Listing) noteArrival(name string, old *Node) {
	if name != IgnoreFile {
		return
	}
	r := ls.editRules()
	if old == nil && !r.justMovedAway() {
		r.judged, r.known = nil, true
	}
	r.edited, r.away = ls.get(name).mode.IsRegular(), 0
}

// beginRulesEdit readies a change of n's content, which matters if n is an IgnoreFile.
func (n *Node) beginRulesEdit(first *judgements) error {
	for s := range n.slots {
		if s.name != IgnoreFile || s.in.editRules().edited {
			continue
		}
		if err := first.need(s.in.dir, BeforeEdit); err != nil {
			return err
		}
		s.in.rules.edited, s.in.rules.changed = true, n.tree.tick()
	}
	return nil
}

// editedRules returns the directories whose rules are n, and have been edited.
func (n *Node) editedRules() (dirs []*Node) {
	for s := range n.slots {
		if s.name == IgnoreFile && s.in.editRules().edited && !s.in.dir.underLocalMark() {
			n.tree.markDirty(s.in.dir, s.name)
			dirs = append(dirs, s.in.dir)
		}
	}
	return dirs
}

// Occasion is why a directory is judged.
type Occasion uint8

// The occasions. Before its rules change, the judgement also covers the committed files that were
// moved to below them; the others leave those to the next commit, so that a rename stays cheap.
const (
	Routine Occasion = iota
	BeforeEdit
	BeforeRemoval
)

// judgements are the directories that one call has had judged.
type judgements []*Node

// need returns the detour that has the listed directory dir judged, unless that is done, or all in
// it is local whatever its rules say.
func (done *judgements) need(dir *Node, why Occasion) error {
	if slices.Contains(*done, dir) || dir.underLocalMark() {
		return nil
	}
	*done = append(*done, dir)
	return detour(func() (*Listing, error) {
		dir.tree.options.Host.Judge(dir, why)
		return nil, nil
	})
}
