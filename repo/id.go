package repo

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"strconv"
)

// Format is a repository's hash function. The zero value is SHA1.
type Format uint8

// The object formats.
const (
	SHA1 Format = iota
	SHA256
)

// ParseFormat reads a format's name as git writes it.
func ParseFormat(name string) (Format, error) {
	switch name {
	case "sha1":
		return SHA1, nil
	case "sha256":
		return SHA256, nil
	}
	return 0, fmt.Errorf("unknown object format %q (use sha1 or sha256)", name)
}

func (f Format) String() string {
	if f == SHA256 {
		return "sha256"
	}
	return "sha1"
}

// Size is the length of an id in bytes.
func (f Format) Size() int {
	if f == SHA256 {
		return sha256.Size
	}
	return sha1.Size
}

// NewHash returns the bare hash function, as used for the checksums of packs and the index.
func (f Format) NewHash() hash.Hash {
	if f == SHA256 {
		return sha256.New()
	}
	return sha1.New()
}

// Hasher computes an object's id from content written to it.
type Hasher struct{ hash.Hash }

// NewHasher starts the id of an object of the given type and size.
func (f Format) NewHasher(t Type, size int64) Hasher {
	h := f.NewHash()
	h.Write(objectHeader(t, size))
	return Hasher{h}
}

// ID returns the id of what has been written.
func (h Hasher) ID() ID { return IDFromBytes(h.Sum(nil)) }

// Hash returns the id of an object.
func (f Format) Hash(t Type, data []byte) ID {
	h := f.NewHasher(t, int64(len(data)))
	h.Write(data)
	return h.ID()
}

// EmptyTree returns the id of the tree with no entries, which every repository can read.
func (f Format) EmptyTree() ID { return f.Hash(TreeType, nil) }

// Hex is id.String, but writes the zero ID as git does: all zeros, at full length.
func (f Format) Hex(id ID) string { return hex.EncodeToString(id.raw[:f.Size()]) }

func objectHeader(t Type, size int64) []byte {
	header := append(append(make([]byte, 0, 32), t.String()...), ' ')
	return append(strconv.AppendInt(header, size, 10), 0)
}

// ID names an object. It is comparable, and its zero value means "no object".
type ID struct {
	raw  [sha256.Size]byte
	size uint8
}

// IDFromBytes wraps a raw hash. All zeros, or a length that no format has, gives the zero ID.
func IDFromBytes(raw []byte) ID {
	var id ID
	if len(raw) == sha1.Size || len(raw) == sha256.Size {
		copy(id.raw[:], raw)
	}
	if id != (ID{}) {
		id.size = uint8(len(raw))
	}
	return id
}

// ParseID reads a full id in lower-case hex.
func ParseID(text string) (ID, error) {
	if (len(text) != 2*sha1.Size && len(text) != 2*sha256.Size) || !isLowerHex(text) {
		return ID{}, fmt.Errorf("%.80q is not a full object id in lower-case hex", text)
	}
	var raw [sha256.Size]byte
	n, err := hex.Decode(raw[:], []byte(text))
	return IDFromBytes(raw[:n]), err
}

func isLowerHex(text string) bool {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && (c < 'a' || c > 'f') {
			return false
		}
	}
	return true
}

// IsZero reports whether id names no object.
func (id ID) IsZero() bool { return id.size == 0 }

// Bytes returns the raw hash, which is empty for the zero ID.
func (id ID) Bytes() []byte { return id.raw[:id.size] }

func (id ID) String() string { return hex.EncodeToString(id.raw[:id.size]) }

// Short returns the first seven hex digits.
func (id ID) Short() string { return hex.EncodeToString(id.raw[:4])[:7] }

// Compare orders ids by their bytes.
func (id ID) Compare(other ID) int { return bytes.Compare(id.raw[:], other.raw[:]) }

// MarshalText writes the id in hex.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (id *ID) UnmarshalText(text []byte) (err error) {
	if *id = (ID{}); len(text) > 0 {
		*id, err = ParseID(string(text))
	}
	return err
}
