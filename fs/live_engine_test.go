package fs

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

// scribble makes random changes of every kind to the same few paths, here and from outside.
type scribble struct {
	*rig
	dice  *rand.Rand
	lines int
}

func (s *scribble) path() repo.Path {
	paths := []repo.Path{"a", "b", "c", "d", "d/a", "d/b", "d/e", "d/e/a", "f", "f/a", "f/c", "a/b"}
	return paths[s.dice.IntN(len(paths))]
}

// revise adds a line to text, or else starts one that is long enough to be recognised after that.
func (s *scribble) revise(text string) string {
	s.lines++
	if !strings.Contains(text, "\n") {
		return strings.ReplaceAll(verse, "\n", fmt.Sprintf(" of %d\n", s.lines))
	}
	lines := strings.SplitAfter(text, "\n")
	lines[s.dice.IntN(len(lines))] += fmt.Sprintln("line", s.lines)
	return strings.Join(lines, "")
}

func (s *scribble) here() {
	path, to := s.path(), s.path()
	n, dir := s.node(path, false), s.node(path.Dir(), true)
	switch kind := s.dice.IntN(8); {
	case dir == nil || !dir.Mode().IsDir() || dir.inner().Mode().Git() == repo.ModeSubmodule:
	case kind < 3 && (n == nil || n.Mode().IsRegular()):
		n = s.writer(path)
		s.fill(n, s.revise(s.read(n)))
		s.ok(n.CloseWriter())
	case n == nil:
		_, err := dir.Symlink(path.Base(), fmt.Sprint("target", s.dice.IntN(2)))
		s.ok(err)
	case kind == 3 && n.Mode().IsRegular():
		s.ok(n.Chmod(n.Mode() ^ 0o111))
	case kind == 4:
		s.refused(dir.inner().Remove(path.Base(), n.Mode().IsDir()))
	case s.node(to.Dir(), false) != nil:
		s.refused(dir.Rename(path.Base(), s.node(to.Dir(), false), to.Base(), Replace))
	}
}

func (s *scribble) there(changes int) {
	b, err := NewBatch(s.other, rigBranch)
	s.ok(err)
	for range changes {
		path := s.path()
		top, err := b.Write()
		s.ok(err)
		e, err := s.other.Objects.Lookup(top, path)
		s.ok(err)
		var text []byte
		if e.Mode.IsRegular() {
			text, err = s.other.Objects.Blob(e.ID)
			s.ok(err)
		}
		switch kind := s.dice.IntN(12); {
		case kind == 0:
			err = b.WriteFile(path, repo.ModeSymlink, strings.NewReader(fmt.Sprint("target", s.dice.IntN(2))))
		case kind == 1:
			err = b.Set(path, repo.ModeSubmodule, s.other.Format().Hash(repo.CommitType, fmt.Append(nil, s.dice.IntN(3))))
		case kind < 6 || !e.Exists():
			err = b.WriteFile(path, []repo.Mode{repo.ModeFile, repo.ModeExecutable}[kind/11], strings.NewReader(s.revise(string(text))))
		case kind == 6 && e.Mode.IsRegular():
			err = b.Set(path, repo.ModeFile+repo.ModeExecutable-e.Mode, e.ID)
		case kind == 7:
			err = b.Remove(path)
		default:
			err = errors.Join(b.Remove(path), b.Set(s.path(), e.Mode, e.ID))
		}
		s.ok(err)
	}
	_, err = b.Commit(CommitOptions{})
	s.ok(errors.Join(err, b.Close()))
}

func (r *rig) treeOf(commit repo.ID) repo.ID {
	r.t.Helper()
	id, err := r.other.Objects.TreeOf(commit)
	r.ok(err)
	return id
}

// pendingTree puts the tree that a commit would have into draft.
func (r *rig) pendingTree(draft repo.Draft) (pending repo.ID) {
	r.ok(r.live.Pending(func(base repo.ID, files []PendingFile) (err error) {
		editor := draft.Edit(r.treeOf(base))
		for _, f := range files {
			if f.Content != nil {
				f.ID, err = draft.PutStream(f.Content, f.Content.Size())
			}
			if r.ok(err); f.Mode == 0 {
				r.ok(editor.Remove(f.Path))
			} else {
				r.ok(editor.Set(f.Path, f.Mode, f.ID))
			}
		}
		pending, err = editor.Write()
		return err
	}))
	return pending
}

func TestLiveMergesAsAPullOfItsPendingTreeWould(t *testing.T) {
	parent := testenv.MemoryDir(t)
	for round := range testenv.Rounds(t, 60) {
		s := scribble{rig: newRig(t, parent), dice: rand.New(rand.NewPCG(testenv.Seed(t), uint64(round)))}
		s.there(8)
		for step := range 6 {
			s.flush()
			base, draft := s.live.Tip().ID, s.other.Objects.NewDraft()
			for range s.dice.IntN(6) {
				s.here()
			}
			ours := s.pendingTree(draft)
			s.there(1 + s.dice.IntN(4))
			theirs := s.tip(rigBranch)
			want, err := merge.KeepTrees(draft.Writer, s.treeOf(base), ours, s.treeOf(theirs), theirs)
			if s.ok(err); s.dice.IntN(3) == 0 {
				s.ok(s.live.Refresh())
				s.restart()
			}
			s.flush()
			if wrong, err := draft.Objects().Changes(want.Tree, s.treeOf(s.tip(rigBranch))); err != nil || len(wrong) > 0 {
				t.Fatalf("round %d, step %d: %v\nthe commit differs by %+v\nfrom the merge %+v", round, step, err, wrong, want.Files)
			}
			shown := s.files()
			for _, local := range s.status().Local {
				maps.DeleteFunc(shown, func(path repo.Path, _ string) bool {
					return repo.Path(strings.TrimSuffix(string(local), "/")).Contains(path)
				})
			}
			if committed := s.committed(s.tip(rigBranch)); !maps.Equal(shown, committed) {
				t.Fatalf("round %d, step %d:\nshown:     %q\ncommitted: %q", round, step, shown, committed)
			}
		}
		s.end()
	}
}
