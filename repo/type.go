package repo

import "fmt"

// Type is the kind of an object. The values are those of the pack format.
type Type uint8

// The object types.
const (
	CommitType Type = iota + 1
	TreeType
	BlobType
	TagType
)

func (t Type) String() string {
	switch t {
	case CommitType:
		return "commit"
	case TreeType:
		return "tree"
	case BlobType:
		return "blob"
	case TagType:
		return "tag"
	}
	return "unknown"
}

// ParseType reads a type's name.
func ParseType(name string) (Type, error) {
	for t := CommitType; t <= TagType; t++ {
		if t.String() == name {
			return t, nil
		}
	}
	return 0, fmt.Errorf("invalid object type %.40q", name)
}

// Mode is the mode of a tree entry. The zero value means "no entry".
type Mode uint32

// The modes that a tree can hold.
const (
	ModeDir        Mode = 0o040000
	ModeFile       Mode = 0o100644
	ModeExecutable Mode = 0o100755
	ModeSymlink    Mode = 0o120000
	ModeSubmodule  Mode = 0o160000
)

// CanonicalMode maps a Unix st_mode to the mode that git stores, or to 0 if git stores none.
func CanonicalMode(unixMode uint32) Mode {
	switch kind := Mode(unixMode & 0o170000); {
	case kind == 0o100000 && unixMode&0o100 != 0:
		return ModeExecutable
	case kind == 0o100000:
		return ModeFile
	case kind == ModeDir, kind == ModeSymlink, kind == ModeSubmodule:
		return kind
	}
	return 0
}

// IsDir reports whether the entry is a tree.
func (m Mode) IsDir() bool { return m == ModeDir }

// IsRegular reports whether the entry is a file, executable or not.
func (m Mode) IsRegular() bool { return m == ModeFile || m == ModeExecutable }

// Type returns the type of the object that an entry of this mode names.
func (m Mode) Type() Type {
	switch m {
	case ModeDir:
		return TreeType
	case ModeSubmodule:
		return CommitType
	default:
		return BlobType
	}
}

// String gives six octal digits, as `git ls-tree` does.
func (m Mode) String() string { return fmt.Sprintf("%06o", uint32(m)) }
