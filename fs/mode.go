package fs

import (
	"os"
	"sync"

	"github.com/vostfs/vost/fs/internal/tree"
)

// UnixMode is an st_mode: the kind of file, and its permission bits.
type UnixMode uint32

const (
	unixKind    = UnixMode(tree.Kind)
	unixDir     = UnixMode(tree.Dir)
	unixFile    = UnixMode(tree.File)
	unixSymlink = UnixMode(tree.Symlink)
)

// IsDir reports whether m is a directory's.
func (m UnixMode) IsDir() bool { return tree.Mode(m).IsDir() }

// IsRegular reports whether m is a regular file's.
func (m UnixMode) IsRegular() bool { return tree.Mode(m).IsRegular() }

// Owner is a user and a group. They are local, as the permission bits are.
type Owner struct{ UID, GID uint32 }

// processOwner is the Owner of every node that was given no other.
var processOwner = sync.OnceValue(func() tree.Owner { return tree.Owner{UID: uint32(os.Geteuid()), GID: uint32(os.Getegid())} })
