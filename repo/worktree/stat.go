package worktree

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
)

type timestamp struct{ sec, nsec uint32 }

func stamp(t time.Time) timestamp { return timestamp{uint32(t.Unix()), uint32(t.Nanosecond())} }

func (t timestamp) before(u timestamp) bool {
	return t.sec < u.sec || t.sec == u.sec && t.nsec < u.nsec
}

// statData is what the index remembers of a file, to tell without reading it
// that it has not changed. Every field is cut to 32 bits.
type statData struct {
	ctime, mtime             timestamp
	dev, ino, uid, gid, size uint32
}

// A diskFile is what lstat found at a path.
type diskFile struct {
	exists bool
	mode   repo.Mode // 0 for what git cannot store, such as a FIFO
	stat   statData
}

//nolint:unconvert // the types of these fields differ between systems
func newDiskFile(st *unix.Stat_t) diskFile {
	return diskFile{true, repo.CanonicalMode(uint32(st.Mode)), statData{
		ctime: timestamp{uint32(st.Ctim.Sec), uint32(st.Ctim.Nsec)},
		mtime: timestamp{uint32(st.Mtim.Sec), uint32(st.Mtim.Nsec)},
		dev:   uint32(st.Dev), ino: uint32(st.Ino), uid: st.Uid, gid: st.Gid, size: uint32(st.Size),
	}}
}

// modeFor returns the mode to store for f, whose entry has the mode known, or 0.
func (t *Tree) modeFor(f diskFile, known repo.Mode) repo.Mode {
	switch {
	case f.mode.IsDir() && known == repo.ModeSubmodule:
		return known
	case f.mode.IsDir():
		return 0
	case t.fileMode || !f.mode.IsRegular():
		return f.mode
	case known.IsRegular():
		return known
	}
	return repo.ModeFile
}

// statMatches reports whether f looks as it did when e was made. Device numbers
// change between boots, so they do not count.
func (t *Tree) statMatches(e *Entry, f diskFile) bool {
	f.stat.dev = e.stat.dev
	smudged := e.stat.size == 0 && e.ID != t.format.Hash(repo.BlobType, nil)
	return f.stat == e.stat && !smudged && e.Mode != repo.ModeSubmodule && t.modeFor(f, e.Mode) == e.Mode
}

// provenClean reports whether stat data alone shows that f has the content of e.
func (t *Tree) provenClean(e *Entry, f diskFile) bool {
	return e.stat.mtime.before(t.racyFrom) && e.flags&intentToAdd == 0 && t.statMatches(e, f)
}

// smudgeRacy zeroes the size of entries whose files changed too soon after they
// were read for their stat data to show it. The old index's own mtime marked
// them as doubtful, and a newer one would not. Git may compare whole seconds
// only, so everything from that second on is looked at.
func (t *Tree) smudgeRacy() {
	var doubtful []*Entry
	for i := range t.entries {
		if e := &t.entries[i]; e.stat.size != 0 && !e.fresh && e.stat.mtime.sec >= t.racyFrom.sec {
			doubtful = append(doubtful, e)
		}
	}
	_ = parallel.Each(doubtful, func(e *Entry) error { // what cannot be read counts as changed
		f, err := anywhere.lstat(t.abs(e.Path))
		clean := err == nil && t.statMatches(e, f)
		if clean && !t.provenClean(e, f) {
			id, err := t.readFile(e.Path, e.Mode, nil)
			clean = err == nil && id == e.ID
		}
		if !clean {
			e.stat.size = 0
		}
		return nil
	})
}
