package repo

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"syscall"

	"github.com/vostfs/vost/repo/internal/inflate"
)

// maxLooseHeader covers a type, a size and the NUL after them.
const maxLooseHeader = 32

// looseFile is the path of a loose object.
type looseFile string

func loosePath(dir string, id ID) looseFile {
	name := id.String()
	return looseFile(dir + "/" + name[:2] + "/" + name[2:])
}

// looseIn lists the loose objects of dir whose ids start with two given hex digits.
// A directory that cannot be read has none.
func looseIn(dir, digits string) []ID {
	entries, _ := os.ReadDir(dir + "/" + digits)
	var ids []ID
	for _, e := range entries {
		if id, err := ParseID(digits + e.Name()); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// looseObject is an open loose object, with its header read.
type looseObject struct {
	file   *os.File
	z      *inflate.Reader
	kind   Type
	size   int64
	header int64
}

func (l looseFile) open() (*looseObject, error) {
	file, err := os.Open(string(l))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, ErrNotFound
	}
	if err != nil {
		return nil, err
	}
	obj := &looseObject{file: file, z: inflate.NewReader(file, 0)}
	if err := obj.readHeader(); err != nil {
		obj.close()
		return nil, err
	}
	return obj, nil
}

func (obj *looseObject) readHeader() error {
	var start [maxLooseHeader]byte
	n, err := obj.z.Fill(start[:]) // the whole object may be shorter
	header, _, complete := strings.Cut(string(start[:n]), "\x00")
	if !complete && err != nil {
		return err
	}
	name, digits, _ := strings.Cut(header, " ")
	kind, typeErr := ParseType(name)
	size, sizeErr := strconv.ParseUint(digits, 10, 62)
	if complete && typeErr == nil && sizeErr == nil {
		obj.kind, obj.size, obj.header = kind, int64(size), int64(len(header)+1)
		return nil
	}
	return fail(ErrCorrupt, "corrupt header in %s", obj.file.Name())
}

func (obj *looseObject) close() {
	obj.z.Release()
	_ = obj.file.Close() // only read
}

func (l looseFile) size() (int64, error) {
	obj, err := l.open()
	if err != nil {
		return 0, err
	}
	defer obj.close()
	return obj.size, nil
}

func (l looseFile) objectType() (Type, error) {
	obj, err := l.open()
	if err != nil {
		return 0, err
	}
	defer obj.close()
	return obj.kind, nil
}

func (l looseFile) read(limit int64) (object, error) {
	obj, err := l.open()
	if err != nil {
		return object{}, err
	}
	defer obj.close()
	if obj.size > limit {
		return object{}, errStream
	}
	if obj.size > streamAbove {
		if info, err := obj.file.Stat(); err == nil && obj.size > info.Size()*inflate.MaxRatio {
			return object{}, fail(ErrCorrupt, "%s is too short for the size in its header", l)
		}
	}
	obj.z.Reset(obj.file, 0)
	data, err := obj.z.ReadAll(obj.header + obj.size)
	return object{obj.kind, data[obj.header:]}, err
}

func (l looseFile) stream() (*Blob, error) {
	obj, err := l.open()
	if err != nil {
		return nil, err
	}
	obj.z.Release()
	whole := inflate.NewSeeker(obj.file, 0, obj.header+obj.size)
	return &Blob{SectionReader: io.NewSectionReader(whole, obj.header, obj.size), file: obj.file}, nil
}
