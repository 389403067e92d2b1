package durable

import (
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// reach says whom a claimant's flock keeps out.
type reach rune

const (
	everyone  reach = 'l' // who uses this local filesystem directly
	sameMount reach = 's' // of a shared filesystem, at least
	nobody    reach = 'n' // flock does not work
)

// claimant is a process, and how it sees the filesystem on which it claims something.
type claimant struct {
	process
	device uint64
	reach  reach
}

// claimantIn describes this process as a claimant of something in dir, if flock works there.
func claimantIn(dir string) (claimant, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return claimant{}, err
	}
	c := claimant{process: thisProcess(), reach: everyone}
	if c.device, _ = identity(info); Shared(dir) {
		c.reach = sameMount
	}
	return c, nil
}

func identity(info fs.FileInfo) (device, inode uint64) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return uint64(stat.Dev), stat.Ino //nolint:unconvert // its type differs between systems
	}
	return 0, 0
}

// Mark says who claims a file, to those whom flock does not reach. It is fit for a file's name.
type Mark string

const markFormat = "%c-%x-%x-%x-%d-%d-%x"

func (c claimant) mark() Mark {
	return Mark(fmt.Sprintf(markFormat, c.reach, c.machine, c.boot, c.namespace, c.pid, c.start, c.device))
}

func (m Mark) claimant() (c claimant, ok bool) {
	_, err := fmt.Sscanf(string(m), markFormat, &c.reach, &c.machine, &c.boot, &c.namespace, &c.pid, &c.start, &c.device)
	return c, err == nil && c.pid > 0 && c.mark() == m
}

// outlived reports whether holder's claim is certainly over. c has the flock, if there is one.
func (c claimant) outlived(holder claimant) bool {
	switch {
	case c.reach == everyone && holder.reach == everyone:
		return true // whichever machine the disk was in, or this is a copy from
	case !c.boot.is(holder.boot):
		return c.boot != 0 && holder.boot != 0 && c.machine.is(holder.machine)
	case c.device == holder.device && c.reach != nobody && holder.reach != nobody:
		return true // one kernel keeps the flocks of both
	}
	return holder.visibleTo(c.process) && holder.ended()
}
