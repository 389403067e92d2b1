package plan

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

var (
	errNotFetched = errors.New("its rules have not been fetched")
	errTooLarge   = fmt.Errorf("larger than the limit of %d bytes", ignore.MaxSize)
)

// ruling is the ignore rules that hold in a directory.
type ruling struct {
	// now is the rules as they are, and before as they were until a caller edited some.
	now, before ignore.Stack
	own         ignore.Stack // now, without the exclude files
	// ignored and wasIgnored are what those say of a directory above.
	ignored, wasIgnored bool
	edited              bool
	unsure              error // why some of the rules are not known
	doubtful            bool  // those are about to go
	inherited           bool  // a directory above has a local mark, and is tracked
	waived              bool  // a directory above is ignored, but an Admission sets that aside
}

// hides reports whether rules keep an untracked path local, and whether they name it with "!".
func hides(rules ignore.Stack, path repo.Path, isDir bool) (hidden, included bool) {
	ignored, matched := rules.Match(string(path), isDir)
	return ignored || (!matched && isLitter(path.Base(), isDir)), matched && !ignored
}

// lifts reports whether an edit has ended the rule that ignored path, or has added one that
// includes it.
func (r *ruling) lifts(path repo.Path, isDir bool) bool {
	if !r.edited || r.ignored || r.unsure != nil {
		return false
	}
	hidden, included := hides(r.now, path, isDir)
	wasHidden, wasIncluded := hides(r.before, path, isDir)
	return !hidden && (r.wasIgnored || wasHidden || (included && !wasIncluded))
}

// judgement is what the rules and its mark make of one name.
type judgement struct {
	local    bool
	kept     bool // local by its mark alone
	untracks bool // the base has it, and the next commit must not
	below    ruling
}

// judge is the one place that decides whether a name is local.
func (w *walk) judge(d *tree.FrozenDir, item *tree.Item, path repo.Path, tracked, same bool, in *scope) judgement {
	j, mark, isDir := judgement{below: in.ruling}, item.Mark, item.IsDir()
	included := false
	if !in.ignored && (!tracked || isDir || mark == tree.Removed) {
		j.below.ignored, included = hides(in.now, path, isDir)
	}
	if in.edited && isDir && !in.wasIgnored {
		j.below.wasIgnored, _ = hides(in.before, path, true)
	}
	if rules, marks := w.options.admission.waives(path, in.waived); rules {
		mark, j.below.ignored, j.below.waived = tree.Added, false, in.waived || j.below.ignored
	} else if marks && mark != tree.Removed {
		mark = tree.Unmarked
	}
	switch {
	case mark == tree.Excluded:
		// The tree's own rules come before the exclude files.
		if _, included := hides(in.own, path, isDir); !included && !tracked {
			mark = tree.LocalMark(isDir)
		} else if mark = tree.Unmarked; !included && isDir {
			j.below.ignored = true
		}
	case tracked && mark != tree.Removed:
		mark = w.trackedMark(mark, item, same, in, &j.below)
	case mark.Local() && in.lifts(path, isDir):
		mark = tree.Unmarked
	case mark == tree.Unmarked && !in.local && (j.below.ignored || (in.doubtful && item.Pending != nil && !item.Pending.WasCommitted)):
		mark = tree.LocalMark(isDir)
	}
	if setMark(d, item, mark); item.Node == nil && mark.Local() {
		w.unlisted = append(w.unlisted, Change{Path: path, ID: item.ID})
	}
	j.kept, j.untracks = mark.Local() && !j.below.ignored, tracked && (mark == tree.Removed || item.Mode == 0)
	j.local = in.local || in.sealed || mark.Local() || item.Mode == 0 || item.Rejected || in.depth >= repo.MaxDepth ||
		((!tracked || !isDir) && repo.CheckEntry(item.Name, item.Mode) != nil) ||
		(!tracked && !included && mark != tree.Added && (isProbe(item) || in.standsForLocal(d, item, path)))
	j.below.ignored = j.below.ignored || j.local
	return j
}

// trackedMark returns the mark of a name that the base has. A local one is then out of date, unless
// it came with a renamed directory: an ignored file must not pass for a new version of another.
func (w *walk) trackedMark(mark tree.Mark, item *tree.Item, same bool, in *scope, below *ruling) tree.Mark {
	switch local := mark.Local() || (in.inherited && mark != tree.Added); {
	case !local:
		below.inherited = false
	case item.Mode.IsDir():
		if below.ignored, below.inherited = true, true; w.options.onlyJudge { // which does not reach all its entries
			return mark
		}
	case in.moved && !same:
		return tree.Removed
	}
	return tree.Unmarked
}

func setMark(d *tree.FrozenDir, item *tree.Item, mark tree.Mark) {
	if mark == item.Mark {
		return
	}
	if d.Verdict.Marks == nil {
		d.Verdict.Marks = map[string]tree.Mark{}
	}
	d.Verdict.Marks[item.Name] = mark
}

// standsForLocal reports whether item is rsync's temporary file for a name that is local. One stays
// behind if rsync or the mount is killed.
func (r *ruling) standsForLocal(d *tree.FrozenDir, item *tree.Item, path repo.Path) bool {
	final, _ := Temporary(item.Name)
	if final == "" || item.Pending == nil || !LooksRandom(item.Name) {
		return false
	}
	// rsync adds no dot to a name that starts with one.
	return slices.ContainsFunc([]string{final, "." + final}, func(name string) bool {
		hidden, _ := hides(r.now, path.Dir().Join(name), false)
		return hidden || slices.ContainsFunc(d.Items, func(other tree.Item) bool { return other.Name == name && other.Mark.Local() })
	})
}

func isProbe(item *tree.Item) bool {
	return item.Name == vimProbe && item.Mode.IsRegular() && item.Pending != nil && item.Pending.Size() == 0
}

// readRules adds those of d's own ignore file to in.
func (w *walk) readRules(d *tree.FrozenDir, in *scope) {
	if in.ignored {
		return
	}
	r, dir := &d.Rules, string(in.path)
	rules, err := w.parse(r)
	d.Verdict.Rules, d.Verdict.Known = rules, err == nil
	before := rules
	switch {
	case err != nil:
		in.unsure = fmt.Errorf("%s: %w", in.path.Join(tree.IgnoreFile), err)
		in.doubtful = in.doubtful || (!errors.Is(err, errTooLarge) && w.options.LosingRules != nil && w.options.LosingRules(in.path))
	case r.Unfinished:
		// In the middle of a save, the old rules hold wherever the new ones say nothing.
		in.now, in.before, d.Verdict.Unjudged = in.now.Push(dir, r.Judged), in.before.Push(dir, r.Judged), true
	case r.Edited && r.Known:
		before, in.edited = r.Judged, true
	}
	in.now, in.before, in.own = in.now.Push(dir, rules), in.before.Push(dir, before), in.own.Push(dir, rules)
}

// parse reads a directory's ignore file. Like git, it follows no symlink.
func (w *walk) parse(r *tree.Rules) (*ignore.Rules, error) {
	var data []byte
	var err error
	switch file := r.File; {
	case file == nil:
		return nil, nil
	case r.Current:
		return r.Judged, nil
	case file.Pending != nil && file.Pending.Size() > ignore.MaxSize:
		err = errTooLarge
	case file.Pending != nil:
		data, err = file.Pending.Bytes()
	case w.objects.Promised(file.ID):
		w.absentRules, err = append(w.absentRules, file.ID), errNotFetched
	default:
		if size, _ := w.objects.Size(file.ID); size > ignore.MaxSize { // if that fails, so does Blob
			return nil, errTooLarge
		}
		data, err = w.objects.Blob(file.ID)
	}
	if err != nil {
		return nil, err
	}
	return ignore.Parse(data)
}
