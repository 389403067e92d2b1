package tree

import (
	"syscall"

	"github.com/vostfs/vost/repo"
)

// Mode is an st_mode: the kind of file, and its permission bits.
type Mode uint32

// The kinds of file, and their mask.
const (
	Kind    Mode = syscall.S_IFMT
	Dir     Mode = syscall.S_IFDIR
	File    Mode = syscall.S_IFREG
	Symlink Mode = syscall.S_IFLNK
	// submodule is our own kind: a directory that is committed as a gitlink.
	submodule = Mode(repo.ModeSubmodule)
)

// Owner is a user and a group.
type Owner struct{ UID, GID uint32 }

// IsDir reports whether m is a directory's.
func (m Mode) IsDir() bool { return m&Kind == Dir || m&Kind == submodule }

// IsRegular reports whether m is a regular file's.
func (m Mode) IsRegular() bool { return m&Kind == File }

// IsDevice reports whether m is a device node's.
func (m Mode) IsDevice() bool { return m&Kind == syscall.S_IFCHR || m&Kind == syscall.S_IFBLK }

// Git returns the mode that a tree would have; 0 for a kind that git does not store.
func (m Mode) Git() repo.Mode { return repo.CanonicalMode(uint32(m)) }

// Public hides the submodule kind.
func (m Mode) Public() Mode {
	if m.IsDir() {
		return m&^Kind | Dir
	}
	return m
}

func modeOf(m repo.Mode) Mode {
	switch m {
	case repo.ModeDir, repo.ModeSubmodule:
		return Mode(m) | 0o755
	case repo.ModeSymlink:
		return Symlink | 0o777
	default:
		return Mode(m)
	}
}

// becoming returns the mode of what takes m's place and has the git mode next. The bits that git
// does not store carry over, so that a private file stays private. As after a write, a file loses
// setuid and setgid.
func (m Mode) becoming(next repo.Mode) Mode {
	const setID = syscall.S_ISUID | syscall.S_ISGID
	switch {
	case m.IsDir() && modeOf(next).IsDir():
		return m&^Kind | Mode(next)
	case !m.IsRegular() || !next.IsRegular():
		return modeOf(next)
	case m.Git() == next:
		return m &^ setID
	case next == repo.ModeExecutable:
		return m&^setID | 0o100 | m&0o044>>2
	}
	return m &^ (setID | 0o111)
}
