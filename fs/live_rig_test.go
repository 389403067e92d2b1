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
	"time"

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
}

const rigBranch = repo.BranchPrefix + "main"

// newRig makes a repository below parent. The caller must call end.
func newRig(t failer, parent string) *rig {
	r := &rig{t: t}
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
	r.live, err = OpenLive(r.ours, rigBranch, LiveOptions{Manual: true, Log: slog.New(slog.DiscardHandler)})
	for r.ok(err); !r.stopBackground(); {
		time.Sleep(time.Millisecond)
	}
}

// stopBackground keeps the Live from merging between two steps of a test, by having it believe
// that its timer is set. It reports false if the timer has just fired.
func (r *rig) stopBackground() bool {
	l := r.live
	l.committing.Lock()
	defer l.committing.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.schedule.armed.IsZero() && !l.schedule.timer.Stop() {
		return false
	}
	l.schedule.armed = time.Unix(1, 0)
	return true
}

func (r *rig) close() {
	r.t.Helper()
	r.ok(errors.Join(r.live.Close(), r.ours.Close()))
	r.live = nil
}

// kill leaves on disk what the death of the process would, once work is done.
func (r *rig) kill(work func()) {
	l := r.live
	l.committing.Lock()
	defer l.committing.Unlock()
	if r.live = nil; work != nil {
		work()
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	if l.schedule.stop(); l.log != nil {
		r.ok(l.log.Close())
	}
	r.ok(errors.Join(l.store.close(), r.ours.Close()))
}

func (r *rig) end() {
	if r.live != nil {
		r.kill(nil)
	}
	r.ok(errors.Join(r.other.Close(), os.RemoveAll(filepath.Dir(r.dir))))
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
	data, err := io.ReadAll(io.NewSectionReader(n, 0, maxFileSize))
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
	tree, err := objects.TreeOf(commit)
	r.ok(err)
	r.ok(objects.Walk(tree, func(path repo.Path, e repo.Entry) error {
		data, err := objects.Blob(e.ID)
		files[path] = string(data)
		return err
	}))
	return files
}

// outside has the other writer commit what edit does to the files of main's tip.
func (r *rig) outside(edit func(texts)) {
	r.t.Helper()
	before := r.committed(r.tip(rigBranch))
	after := maps.Clone(before)
	edit(after)
	b, err := NewBatch(r.other, rigBranch)
	r.ok(err)
	for path := range before {
		if _, stays := after[path]; !stays {
			r.ok(b.Remove(path))
		}
	}
	for path, text := range after {
		r.ok(b.WriteFile(path, repo.ModeFile, strings.NewReader(text)))
	}
	_, err = b.Commit(CommitOptions{})
	r.ok(errors.Join(err, b.Close()))
}
