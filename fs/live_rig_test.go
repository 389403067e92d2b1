package fs

import (
	"errors"
	"io"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/repo"
)

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// texts maps the paths of files to their content.
type texts map[repo.Path]string

// rig is a manual Live of main, and another writer with a handle of its own on the repository.
type rig struct {
	t           failer
	dir         string
	ours, other *repo.Repository
	live        *Live
	branch      repo.RefName // that open opens
	options     LiveOptions
}

const rigBranch = repo.BranchPrefix + "main"

// newRig makes a repository below parent. The caller must call end.
func newRig(t failer, parent string) *rig {
	r := &rig{t: t, branch: rigBranch, options: LiveOptions{Manual: true, Log: slog.New(slog.DiscardHandler)}}
	dir, err := os.MkdirTemp(parent, "")
	r.ok(err)
	r.dir = filepath.Join(dir, "r.git")
	r.other, err = repo.Init(r.dir, repo.InitOptions{FirstCommit: true})
	r.ok(err)
	r.open()
	return r
}

func (r *rig) ok(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatalf("%v", err)
	}
}

func (r *rig) open() {
	r.t.Helper()
	var err error
	r.ours, err = repo.Open(r.dir)
	r.ok(err)
	r.live, err = OpenLive(r.ours, r.branch, r.options)
	r.ok(err)
}

// atomically keeps the Live from merging in the middle of a step, as it may between two.
func (r *rig) atomically(step func()) {
	_ = r.live.follower.Idle(func() error { step(); return nil })
}

func (r *rig) journal() string { return filepath.Join(string(r.live.tree.Store().Place()), "journal") }

func (r *rig) close() {
	r.t.Helper()
	r.ok(errors.Join(r.live.Close(), r.ours.Close()))
	r.live = nil
}

// kill leaves on disk what the death of the process would, once work is done.
func (r *rig) kill(work func()) {
	l := r.live
	if l.worker.stop(); work != nil {
		work()
	}
	r.live = nil
	l.tree.Shut()
	rootNumbers.release(l)
	r.ok(errors.Join(l.tree.Store().Close(), r.ours.Close()))
}

func (r *rig) end() {
	if r.live != nil {
		r.kill(nil)
	}
	r.ok(errors.Join(r.other.Close(), os.RemoveAll(filepath.Dir(r.dir))))
}

// takeUpLeftovers goes on with the local files of the deleted branch, if it left any, on a new
// branch at tip.
func (r *rig) takeUpLeftovers(tip repo.ID) {
	r.t.Helper()
	all, err := Leftovers(r.other)
	if r.ok(err); len(all) == 0 {
		return
	}
	if len(all) > 1 || all[0].Kind != LeftByDeletion || !maps.Equal(r.files(), r.committed(r.tip(r.branch))) {
		r.t.Fatalf("the branch shows %q, and leaves %+v", r.files(), all)
	}
	r.close()
	r.branch = repo.Branch(all[0].Branch)
	r.ok(r.other.Refs.Update(r.branch, repo.Missing, tip, ""))
	r.open()
}

func (r *rig) flush() {
	r.t.Helper()
	_, err := r.live.Flush("", true)
	r.ok(err)
}

func (r *rig) status() Status {
	r.t.Helper()
	s, err := r.live.Status()
	r.ok(err)
	return s
}

// node returns what is at path, or nil. With create set it makes the directories above it.
func (r *rig) node(path repo.Path, create bool) *Node {
	r.t.Helper()
	n := r.live.Root()
	for _, name := range path.Names() {
		child, err := n.Lookup(name)
		if err == syscall.ENOENT && create { //nolint:errorlint // only the bare errno is an answer
			child, err = n.Make(name, unixDir|0o755)
		}
		if r.refused(err) {
			return nil
		}
		n = child
	}
	return n
}

// refused reports whether err is what a disk would say too, and fails on any other error.
func (r *rig) refused(err error) bool {
	r.t.Helper()
	if _, bare := err.(syscall.Errno); !bare { //nolint:errorlint // as above
		r.ok(err)
	}
	return err != nil
}

// writer opens the file at path for writing, and creates it if need be. It returns nil if
// something else is in the way.
func (r *rig) writer(path repo.Path) *Node {
	r.t.Helper()
	dir, n := r.node(path.Dir(), true), r.node(path, false)
	if dir == nil || !dir.Mode().IsDir() || (n != nil && n.Mode().IsDir()) {
		return nil
	}
	var err error
	if n == nil {
		n, err = dir.Create(path.Base(), 0o644)
	} else {
		err = n.OpenWriter()
	}
	r.ok(err)
	return n
}

func (r *rig) fill(n *Node, text string) {
	r.t.Helper()
	r.ok(n.Truncate(0))
	_, err := n.WriteAt([]byte(text), 0)
	r.ok(err)
}

func (r *rig) write(path repo.Path, text string) {
	r.t.Helper()
	n := r.writer(path)
	r.fill(n, text)
	r.ok(n.CloseWriter())
}

func (r *rig) read(n *Node) string {
	r.t.Helper()
	data, err := io.ReadAll(io.NewSectionReader(n, 0, tree.MaxFileSize))
	r.ok(err)
	return string(data)
}

// shown returns the files at and below n.
func (r *rig) shown(n *Node, path repo.Path) texts {
	r.t.Helper()
	if n == nil {
		return texts{}
	}
	if !n.Mode().IsDir() {
		return texts{path: r.read(n)}
	}
	entries, err := n.List(0, repo.MaxTreeEntries)
	r.ok(err)
	files := texts{}
	for _, e := range entries {
		maps.Copy(files, r.shown(e.Node, path.Join(e.Name)))
	}
	return files
}

func (r *rig) files() texts { return r.shown(r.live.Root(), "") }

func (r *rig) tip(branch repo.RefName) repo.ID {
	r.t.Helper()
	id, err := r.other.Refs.Read(branch)
	r.ok(err)
	return id
}

func (r *rig) committed(commit repo.ID) texts {
	r.t.Helper()
	objects, files := r.other.Objects, texts{}
	top, err := objects.TreeOf(commit)
	r.ok(err)
	r.ok(objects.Walk(top, func(path repo.Path, e repo.Entry) error {
		if e.Mode == repo.ModeSubmodule {
			return nil
		}
		data, err := objects.Blob(e.ID)
		files[path] = string(data)
		return err
	}))
	return files
}

// outside has the other writer commit what edit does to the files of main's tip.
func (r *rig) outside(edit func(texts)) { r.outsideOn(rigBranch, edit) }

func (r *rig) outsideOn(branch repo.RefName, edit func(texts)) {
	r.t.Helper()
	r.ok(r.tryOutside(branch, edit))
}

func (r *rig) tryOutside(branch repo.RefName, edit func(texts)) error {
	r.t.Helper()
	b, err := NewBatch(r.other, branch)
	r.ok(err)
	before := r.committed(b.Base().Commit().ID)
	after := maps.Clone(before)
	edit(after)
	for path := range before {
		if _, stays := after[path]; !stays {
			r.ok(b.Remove(path))
		}
	}
	for path, text := range after {
		r.ok(b.WriteFile(path, repo.ModeFile, strings.NewReader(text)))
	}
	_, err = b.Commit(CommitOptions{})
	return errors.Join(err, b.Close())
}
