package diff

import (
	"strings"

	"github.com/vostfs/vost/repo"
)

// maxTextSize is the size in bytes above which a file is treated as binary, unread.
const maxTextSize = 256 << 20

// Blobs supplies the content of the files compared. *repo.Objects is one.
type Blobs interface {
	Size(id repo.ID) (int64, error)
	Blob(id repo.ID) ([]byte, error)
}

// A Pair is the old and the new version of a file, which may have been renamed.
type Pair struct {
	repo.Change
	From       repo.Path // the old path of a renamed file, else ""
	Similarity int       // of a renamed file, in percent
	Unmerged   bool      // the path is in conflict, and has no versions here
}

// Pairs returns changes as they are. [Renames] also looks for renamed files.
func Pairs(changes []repo.Change) []Pair {
	pairs := make([]Pair, len(changes))
	for i, c := range changes {
		pairs[i].Change = c
	}
	return pairs
}

// OldPath returns the path of the old version.
func (p Pair) OldPath() repo.Path {
	if p.From != "" {
		return p.From
	}
	return p.Path
}

// Letter returns git's letter for the change: A, D, M, R, U, or T for a change
// between a file, a symlink and a submodule.
func (p Pair) Letter() byte {
	switch {
	case p.Unmerged:
		return 'U'
	case p.From != "":
		return 'R'
	case !p.Old.Exists():
		return 'A'
	case !p.New.Exists():
		return 'D'
	case !SameKind(p.Old.Mode, p.New.Mode):
		return 'T'
	}
	return 'M'
}

// SameKind reports whether two modes differ at most in the executable bit.
func SameKind(a, b repo.Mode) bool { return a == b || a.IsRegular() && b.IsRegular() }

// A version is one side of a pair, read.
type version struct {
	data   []byte
	size   int64
	binary bool
}

func readVersion(blobs Blobs, e repo.Entry) (version, error) {
	switch e.Mode {
	case 0:
		return version{}, nil
	case repo.ModeSubmodule:
		return version{data: []byte("Subproject commit " + e.ID.String() + "\n")}, nil
	default:
		size, err := blobs.Size(e.ID)
		if err != nil || size > maxTextSize {
			return version{size: size, binary: true}, err
		}
		data, err := blobs.Blob(e.ID)
		return version{data, size, IsBinary(data)}, err
	}
}

func (p Pair) read(blobs Blobs) (before, after version, err error) {
	if before, err = readVersion(blobs, p.Old); err == nil {
		after, err = readVersion(blobs, p.New)
	}
	return before, after, err
}

// Quote returns name as git prints a path: as it is, or in double quotes with
// C escapes if it holds a control character, a quote or a backslash. Bytes
// outside ASCII are escaped too, unless keepUTF8 (core.quotePath = false).
func Quote(name string, keepUTF8 bool) string {
	const special, letters = "\a\b\t\n\v\f\r\"\\", `abtnvfr"\`
	plain := func(c byte) bool { return c >= ' ' && c != '"' && c != '\\' && c != 0x7f && (c < 0x80 || keepUTF8) }
	i := 0
	for i < len(name) && plain(name[i]) {
		i++
	}
	if i == len(name) {
		return name
	}
	out := []byte{'"'}
	for _, c := range []byte(name) {
		if plain(c) {
			out = append(out, c)
		} else if k := strings.IndexByte(special, c); k >= 0 {
			out = append(out, '\\', letters[k])
		} else {
			out = append(out, '\\', '0'+c>>6, '0'+c>>3&7, '0'+c&7)
		}
	}
	return string(append(out, '"'))
}
