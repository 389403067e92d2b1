package tree

// Judged gives the Tree the marks in the Verdicts. It reports false, and does nothing, if they have
// been overtaken: the base has moved, or a mark has been lifted. With insist set it then still adds
// the local marks.
func (f *Frozen) Judged(insist bool) bool {
	t := f.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	if f.judged = t.overruled <= f.clock; !f.judged && !insist {
		return false
	}
	var steps []step
	for _, d := range f.dirs {
		if !d.Verdict.Reached {
			continue
		}
		for name, mark := range d.Verdict.Marks {
			if old := d.node.listed.marks[name].mark; old != mark && (f.judged || (mark.Local() && (old == Unmarked || old == Excluded))) {
				steps = append(steps, markStep(d.node, name, mark, now()))
			}
		}
		if f.judged {
			f.remember(d)
		}
	}
	t.recordMarks(steps)
	return f.judged
}

func (f *Frozen) remember(d *FrozenDir) {
	ls, v, file := d.node.listed, &d.Verdict, d.Rules.File
	if v.HasLocal {
		d.node.bits |= hasLocal
	}
	if d.Partial {
		return
	}
	if !v.Unjudged {
		ls.judged = f.clock
	}
	if (ls.rules == nil && file == nil) || d.Rules.Unfinished || ls.editRules().changed > f.clock {
		return
	}
	*ls.rules = rules{judged: v.Rules, known: v.Known, changed: ls.rules.changed}
	if file != nil {
		ls.rules.from, ls.rules.version = file.Node, file.version
	}
}

// recordMarks applies marks even if the journal cannot take them: a replay works them out again,
// unless a later change of the rules has got in, and on a full disk that has no better chance.
func (t *Tree) recordMarks(steps []step) {
	if len(steps) == 0 {
		return
	}
	log := &t.Store().Journal
	for i := range steps {
		steps[i].encode(&t.frame)
	}
	if log.Appending() {
		_ = t.append(true)
	} else {
		log.Drop()
		t.frame.Reset()
	}
	for i := range steps {
		s := &steps[i]
		lifted := s.dir.listed.marks[s.Name].mark.Local() && !Mark(s.Mode).Local()
		if t.apply(s); lifted {
			t.remark(s.dir, s.Name)
		}
	}
}

// Committed notes that the base now has all that the reader of f found, but for what its Verdicts
// call unsettled.
func (f *Frozen) Committed() {
	t := f.tree
	t.mu.Lock()
	defer t.mu.Unlock()
	t.origins.commit(f.renamed)
	if !f.judged { // the next commit must come by the same files, to mark them
		t.options.Host.Changed()
		return
	}
	for _, d := range f.dirs {
		n, v := d.node, &d.Verdict
		if !v.Reached {
			continue
		}
		if n.version == d.version {
			n.bits &^= moved
		}
		if n.listed.changed > f.clock {
			continue
		}
		if !v.Unsettled {
			n.bits &^= dirty
		}
		if !v.HasLocal {
			n.bits &^= hasLocal
		}
	}
	if !t.mayBePending() {
		t.Store().Pin.Trim()
	}
}
