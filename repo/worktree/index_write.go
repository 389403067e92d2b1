package worktree

import (
	"encoding/binary"
	"slices"
)

// encode returns the index file: version 2, or 3 if git set a flag that needs it.
func (x *Index) encode() []byte {
	version := uint32(2)
	if slices.ContainsFunc(x.entries, func(e Entry) bool { return e.flags>>16 != 0 }) {
		version = 3
	}
	out := append(make([]byte, 0, 128*len(x.entries)+128), indexMagic...)
	out = binary.BigEndian.AppendUint32(out, version)
	out = binary.BigEndian.AppendUint32(out, uint32(len(x.entries)))
	for i := range x.entries {
		out = x.entries[i].appendTo(out)
	}
	if len(x.trees) > 0 {
		trees := x.trees.appendTo(nil, "", x.entries)
		out = binary.BigEndian.AppendUint32(append(out, treeExtension...), uint32(len(trees)))
		out = append(out, trees...)
	}
	h := x.format.NewHash()
	h.Write(out)
	return h.Sum(out)
}

func (e *Entry) appendTo(out []byte) []byte {
	start, s := len(out), &e.stat
	for _, n := range [...]uint32{s.ctime.sec, s.ctime.nsec, s.mtime.sec, s.mtime.nsec, s.dev, s.ino, uint32(e.Mode), s.uid, s.gid, s.size} {
		out = binary.BigEndian.AppendUint32(out, n)
	}
	out = append(out, e.ID.Bytes()...)
	flags := uint16(e.flags) | uint16(e.Stage)<<stageShift | uint16(min(len(e.Path), lengthMask))
	if extended := uint16(e.flags >> 16); extended != 0 {
		out = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(out, flags|extendedFlag), extended)
	} else {
		out = binary.BigEndian.AppendUint16(out, flags)
	}
	out = append(out, e.Path...)
	return append(out, make([]byte, 8-(len(out)-start)%8)...)
}
