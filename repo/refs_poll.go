package repo

import (
	"fmt"
	"hash/maphash"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"
)

const (
	// The pace of Watch on a shared filesystem, and on a local one that sends no notifications.
	pollSharedEvery, pollLocalEvery = 400 * time.Millisecond, 50 * time.Millisecond
	// pollRest times the duration of a poll passes before the next, however many refs there are.
	pollRest = 4
	// pollReadsUpTo is the size of the files that are compared by content. Timestamps can be too coarse
	// to tell two values of a ref apart.
	pollReadsUpTo = 64 << 10
)

// refsPoller finds changes to refs by reading them.
type refsPoller struct {
	refs   *Refs
	every  time.Duration
	timer  *time.Timer // fires when the next poll is due
	rested time.Time   // when the next may start
	hash   maphash.Hash
	last   uint64
}

func (r *Refs) newPoller(every time.Duration) *refsPoller {
	p := &refsPoller{refs: r, every: every, timer: time.NewTimer(every)}
	p.changed()
	return p
}

// changed reports whether anything differs from the last call.
func (p *refsPoller) changed() bool {
	start, before := time.Now(), p.last
	p.hash.Reset()
	common := p.refs.repository.CommonDir()
	_ = p.refs.walkWatched(common, func(path string, entry fs.DirEntry) error { // this function never fails
		if name := strings.TrimPrefix(path, common+"/"); !entry.IsDir() && describesRefs(RefName(name), entry.Name()) {
			p.add(path)
		}
		return nil
	})
	p.last = p.hash.Sum64()
	p.rested = time.Now().Add(pollRest * time.Since(start))
	p.timer.Reset(max(p.every, time.Until(p.rested)))
	return p.last != before
}

// hurry makes the next poll due as soon as it may be.
func (p *refsPoller) hurry() { p.timer.Reset(time.Until(p.rested)) }

func describesRefs(name RefName, base string) bool {
	switch base {
	case "config", "config.worktree", "packed-refs", "shallow":
		return true
	}
	return strings.HasSuffix(base, "HEAD") || (name.Under("refs/") && !strings.HasSuffix(base, ".lock"))
}

// add opens the file even to stat it, since only that makes NFS ask the server. One that cannot be
// read counts as missing; whoever is told of the change reports the cause.
func (p *refsPoller) add(path string) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	fmt.Fprintf(&p.hash, "\x00%s\x00", path)
	if data, err := io.ReadAll(io.LimitReader(file, pollReadsUpTo)); err == nil {
		_, _ = p.hash.Write(data) // cannot fail
	}
	if info.Size() > pollReadsUpTo {
		fmt.Fprint(&p.hash, info.Size(), info.ModTime().UnixNano())
	}
}
