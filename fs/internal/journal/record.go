package journal

import (
	"encoding/binary"
	"errors"

	"github.com/vostfs/vost/repo"
)

// Op says what a Record does. The values are part of the format.
type Op uint8

// The operations, with the fields that each uses.
const (
	// Define introduces Node with Mode and ID, which is the blob, the tree of a directory that is
	// not listed, or the commit of a submodule. Time is its mtime and At its ctime. A file with
	// no ID is empty, except that a symlink holds Value. Sum is a device's number, and Length the
	// root's inode number.
	Define Op = iota + 1
	// Expand makes directory Node one whose entries are all listed, by the Links that follow.
	Expand
	// Link sets Name in Dir to Node. Time, unless zero, is the directory's new mtime.
	Link
	// Unlink removes Name from Dir, at Time.
	Unlink
	// Chmod sets Node's Mode, at Time.
	Chmod
	// SetTimes sets Node's mtime to Time, its ctime to At, and its atime to Offset.
	SetTimes
	// SetXattr sets the attribute Name of Node to Value, at Time.
	SetXattr
	// RemoveXattr removes the attribute Name of Node, at Time.
	RemoveXattr
	// SetFlags sets Node's flags to Mode.
	SetFlags
	// Patch writes Size bytes at Offset of Node, at Time. They are the start of the Length bytes
	// at At of the data file File, whose CRC-32C is Sum.
	Patch
	// Resize sets Node's size to Size, at Time.
	Resize
	// Stage makes the first Size bytes of the data file File the whole of Node, at Time.
	Stage
	// UseBlob makes the first Size bytes of the blob ID, which has Length, the whole of Node, at Time.
	UseBlob
	// Base says that the state derives from the commit ID. It ends any Intend.
	Base
	// Stale says that what is at the path Name derives from Mode and ID, and not from the base.
	Stale
	// Fresh ends the Stale of the path Name.
	Fresh
	// Intend says that the branch is about to be moved to the commit ID.
	Intend
	// Settle says that the intended commit holds Node's content as the blob ID, of Size bytes.
	Settle
	// SetOwner sets Node's user to Offset and its group to Size, at Time. It is new in format 2.
	SetOwner
	// Mark sets the mark of Name in Dir, which need not exist, to Mode. It is new in format 2.
	Mark
	lastOp = Mark
)

func (op Op) known() bool { return op != 0 && op <= lastOp }

// Key names a node. The root is Root.
type Key uint64

// Root is the key of the top directory.
const Root Key = 1

// FileID names a data file.
type FileID uint64

// Record is one step of a change. Times are nanoseconds since 1970.
type Record struct {
	Op                       Op
	Node, Dir                Key
	Name, Value              string
	Mode, Sum                uint32
	ID                       repo.ID
	File                     FileID
	Time                     int64
	Offset, Size, At, Length int64
}

const numberFields = 10

// Encode appends r: its Op, a 16-bit mask of the fields that are not zero, and those fields.
func (r *Record) Encode(out []byte) []byte {
	start := len(out)
	out = append(out, byte(r.Op), 0, 0)
	var mask uint16
	for i, number := range [numberFields]uint64{
		uint64(r.Node), uint64(r.Dir), uint64(r.Mode), uint64(r.Sum), uint64(r.File),
		uint64(r.Time), uint64(r.Offset), uint64(r.Size), uint64(r.At), uint64(r.Length),
	} {
		if number != 0 {
			mask |= 1 << i
			out = binary.AppendUvarint(out, number)
		}
	}
	for i, text := range [...]string{r.Name, r.Value, string(r.ID.Bytes())} {
		if text != "" {
			mask |= 1 << (numberFields + i)
			out = append(binary.AppendUvarint(out, uint64(len(text))), text...)
		}
	}
	binary.LittleEndian.PutUint16(out[start+1:], mask)
	return out
}

var errRecord = errors.New("malformed record")

// decode reads the record at the start of data, and returns the rest.
func decode(data []byte) (Record, []byte, error) {
	if len(data) < 3 || !Op(data[0]).known() {
		return Record{}, nil, errRecord
	}
	op, mask, data := Op(data[0]), binary.LittleEndian.Uint16(data[1:]), data[3:]
	var n [numberFields]uint64
	var texts [3]string
	for i := range numberFields + len(texts) {
		if mask&(1<<i) == 0 {
			continue
		}
		value, length := binary.Uvarint(data)
		if length <= 0 || (i >= numberFields && value > uint64(len(data)-length)) {
			return Record{}, nil, errRecord
		}
		if data = data[length:]; i < numberFields {
			n[i] = value
		} else {
			texts[i-numberFields], data = string(data[:value]), data[value:]
		}
	}
	return Record{
		Op: op, Node: Key(n[0]), Dir: Key(n[1]), Mode: uint32(n[2]), Sum: uint32(n[3]), File: FileID(n[4]),
		Time: int64(n[5]), Offset: int64(n[6]), Size: int64(n[7]), At: int64(n[8]), Length: int64(n[9]),
		Name: texts[0], Value: texts[1], ID: repo.IDFromBytes([]byte(texts[2])),
	}, data, nil
}
