package fs

import (
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// restore rebuilds the nodes from a store's journal. What the store describes stays the same.
func (l *Live) restore(s *store) error {
	path := filepath.Join(s.path(), journalFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	l.store = s
	if err := l.replay(data); err != nil {
		return journalError(path, err)
	}
	crashed := storeHas(s.path(), unsettledFile)
	if l.options.ReadOnly {
		l.keepOnlyTimes()
	} else if err := l.checkData(crashed); err != nil {
		return err
	}
	l.baseTree, err = l.repository.Objects.TreeOf(l.base)
	// Whether the base is gone for good or only unreadable for now shows when the branch is followed.
	if err != nil || l.options.ReadOnly {
		l.baseTree, l.baseLost = repo.ID{}, true
	}
	if l.options.ReadOnly {
		return nil
	}
	if l.pin.restore(s, l.base); crashed {
		l.mu.Lock()
		defer l.mu.Unlock()
		// If this fails, the first change or fsync starts a new journal, and reports why it cannot.
		if l.resumeJournal() {
			_ = errors.Join(l.claim(), l.pin.start(s, l.base))
		}
		l.unsaved, l.rescan = l.log == nil, true
		l.touch()
		return nil
	}
	// A clean Close left nothing but local files, which the next commit need not look at.
	l.root.walkListed(func(s *slot) { s.node.marks = hasLocal })
	l.root.marks, l.reconsider = hasLocal, true
	return nil
}

func journalError(path string, err error) error {
	remedy := "move the directory " + filepath.Dir(path) + " away to start without its pending and local files"
	if errors.Is(err, journal.ErrVersion) {
		remedy = "upgrade vost; nothing was changed"
	}
	return hint.With(fmt.Errorf("cannot read %s: %w", path, err), remedy)
}

func (l *Live) replay(data []byte) (err error) {
	onEntry := l.options.OnEntry
	l.options.OnEntry = nil
	defer func() { l.options.OnEntry = onEntry }()
	nodes := map[journal.Key]*Node{journal.Root: l.root}
	l.replayed, err = journal.Replay(data, func(records []journal.Record) error {
		for _, r := range records {
			if r.Op == journal.Define && nodes[r.Node] == nil && r.Node >= firstInode {
				nodes[r.Node] = &Node{live: l, inode: Inode(r.Node)}
			}
			s := step{Record: r, node: nodes[r.Node], dir: nodes[r.Dir]}
			// A snapshot leaves out files that are unlinked, but they can still be written.
			if (r.Node != 0 && s.node == nil) || (r.Dir != 0 && s.dir == nil) {
				continue
			}
			if r.File != 0 {
				s.file = l.store.dataFile(r.File)
			}
			if !l.plausible(&s) {
				return fmt.Errorf("a record of kind %d does not fit those before it", r.Op)
			}
			l.apply(&s)
		}
		return nil
	})
	for n := range l.orphans {
		l.setBody(n, nil)
		l.disturb(n)
	}
	clear(l.orphans)
	l.root.walkListed(func(s *slot) {
		if s.node.slot != s && s.node.mode.IsDir() {
			err = errors.New("a directory has two names")
		}
	})
	return err
}

// plausible reports whether apply can take s. Checksums catch damage, so this only keeps a file
// that was made to look like a journal from causing a panic or a loop.
func (l *Live) plausible(s *step) bool {
	n := s.node
	switch s.Op {
	case journal.Base, journal.Stale, journal.Fresh, journal.Intend:
		return true
	case journal.Unlink:
		return s.dir != nil && s.dir.listed != nil && s.dir.listed.get(s.Name) != nil
	}
	if n == nil {
		return false
	}
	switch s.Op {
	case journal.Define:
		return n.slot == nil && n.listed == nil && (n != l.root || UnixMode(s.Mode)&unixKind == unixDir)
	case journal.Expand:
		return n.mode.IsDir() && n.listed == nil
	case journal.Link:
		return s.dir != nil && s.dir.listed != nil && n != l.root && checkName(s.Name) == nil &&
			(!n.mode.IsDir() || (n.slot == nil && !n.contains(s.dir)))
	case journal.Settle:
		return l.intent != nil && !n.mode.IsDir()
	case journal.Patch, journal.Resize, journal.Stage, journal.UseBlob:
		needsFile := s.Op == journal.Patch || s.Op == journal.Stage
		return !n.mode.IsDir() && (s.file != nil) == needsFile && min(s.Offset, s.Size, s.At) >= 0 && max(s.Offset, s.Size, s.At) <= maxFileSize &&
			(s.Op != journal.Patch || (s.Size <= s.Length && s.Length <= maxPatchBytes))
	}
	return true
}

// checkData finds the data files. After a crash it also verifies the patches, and takes each file
// back to before its first write that a power cut lost. No later write of that file can have been
// synced.
func (l *Live) checkData(crashed bool) error {
	for _, f := range l.store.files {
		info, err := os.Stat(filepath.Join(l.store.path(), f.name()))
		if err != nil && !errors.Is(err, iofs.ErrNotExist) {
			return err
		}
		if err == nil {
			stat, _ := info.Sys().(*syscall.Stat_t)
			f.size, f.used = info.Size(), max(stat.Blocks*512, 1)
		}
	}
	var err error
	l.root.walkListed(func(s *slot) {
		n, b := s.node, s.node.body
		if b == nil || err != nil {
			return
		}
		kept, size := *b, n.size
		kept.promised = true
		for i, p := range b.patches {
			var intact bool
			p.file.spool = true
			if intact, err = p.intact(crashed); !intact {
				kept.patches, size = b.patches[:i], min(size, p.sizeBefore)
				break
			}
		}
		if b.staged != nil && b.staged.size < b.limit {
			if kept.limit = b.staged.size; len(kept.patches) == 0 {
				size = kept.limit
			}
			if kept.limit == 0 {
				kept.staged = nil // the file may not even exist
			}
		}
		if size != n.size || len(kept.patches) != len(b.patches) || kept.limit != b.limit {
			l.unsaved = true
			l.options.Log.Warn("writes that were never synced did not reach the disk", "branch", l.branch, "path", n.path())
		}
		l.setBody(n, kept.truncated(size))
		n.size = size
	})
	return err
}

func (p patch) intact(verify bool) (bool, error) {
	if p.at+p.length > p.file.size || !verify {
		return p.at+p.length <= p.file.size, nil
	}
	data := make([]byte, p.length)
	if _, err := p.file.ReadAt(data, p.at); err != nil && !errors.Is(err, io.EOF) {
		return false, err
	}
	return journal.Sum(data) == p.sum, nil
}

// keepOnlyTimes drops all that is not a git object. Following the branch from a lost base then
// makes the nodes match the tip, and those that already do keep their times.
func (l *Live) keepOnlyTimes() {
	var gone []*slot
	l.root.walkListed(func(s *slot) {
		if n := s.node; !n.mode.IsDir() && (n.body != nil || n.mode.git() == 0) {
			gone = append(gone, s)
		}
	})
	for _, s := range gone {
		s.in.remove(s)
	}
	clear(l.stale)
	l.store, l.intent = nil, nil
	// Several read-only Lives may come from one journal, so they cannot share its inode numbers.
	l.root.walkListed(func(s *slot) { s.node.inode = l.root.inode.Child(strconv.FormatUint(uint64(s.node.inode), 16)) })
}
