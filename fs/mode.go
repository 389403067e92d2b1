package fs

import (
	"syscall"

	"github.com/vostfs/vost/repo"
)

// UnixMode is an st_mode: the kind of file, and its permission bits.
type UnixMode uint32

const (
	unixKind    UnixMode = syscall.S_IFMT
	unixDir     UnixMode = syscall.S_IFDIR
	unixFile    UnixMode = syscall.S_IFREG
	unixSymlink UnixMode = syscall.S_IFLNK
	// unixSubmodule is our own kind: a directory that is committed as a gitlink.
	unixSubmodule = UnixMode(repo.ModeSubmodule)
)

// IsDir reports whether m is a directory's.
func (m UnixMode) IsDir() bool { return m&unixKind == unixDir || m&unixKind == unixSubmodule }

// IsRegular reports whether m is a regular file's.
func (m UnixMode) IsRegular() bool { return m&unixKind == unixFile }

func (m UnixMode) git() repo.Mode { return repo.CanonicalMode(uint32(m)) }

// public hides the submodule kind.
func (m UnixMode) public() UnixMode {
	if m.IsDir() {
		return m&^unixKind | unixDir
	}
	return m
}

func unixModeOf(m repo.Mode) UnixMode {
	switch m {
	case repo.ModeDir, repo.ModeSubmodule:
		return UnixMode(m) | 0o755
	case repo.ModeSymlink:
		return unixSymlink | 0o777
	default:
		return UnixMode(m)
	}
}
