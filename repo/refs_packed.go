package repo

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/durable"
)

const (
	maxPackedRefsSize = 1 << 30
	packedRefsHeader  = "# pack-refs with:"
)

// packedRefs is the packed-refs file. It stays text and is searched in place, so reading one ref
// does not cost a parse of them all.
type packedRefs struct {
	info   os.FileInfo // nil if there is no file
	header string
	text   string // sorted; a line "^<id>" belongs to the line before it
}

func (r *Refs) packedPath() string { return filepath.Join(r.repository.CommonDir(), "packed-refs") }

func (r *Refs) loadPacked() (*packedRefs, error) {
	file, err := os.Open(r.packedPath())
	if errors.Is(err, fs.ErrNotExist) {
		return &packedRefs{}, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if p := r.packed.Load(); p != nil && sameVersion(p.info, info) {
		return p, nil
	}
	if info.Size() > maxPackedRefsSize {
		return nil, fail(ErrLimit, "%s is larger than %d bytes", file.Name(), maxPackedRefsSize)
	}
	var text strings.Builder
	text.Grow(int(info.Size()))
	if _, err := io.Copy(&text, io.LimitReader(file, info.Size())); err != nil {
		return nil, err
	}
	p := parsePackedRefs(text.String())
	// Inode numbers are reused and timestamps are coarse, so a file this young could be replaced
	// by one that looks the same.
	if p.info = info; time.Since(info.ModTime()) > time.Second/20 {
		r.packed.Store(p)
	}
	return p, nil
}

func sameVersion(a, b os.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

func parsePackedRefs(text string) *packedRefs {
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	p := &packedRefs{text: text}
	if strings.HasPrefix(text, packedRefsHeader) {
		end := strings.IndexByte(text, '\n') + 1
		p.header, p.text = text[:end], text[end:]
	}
	if !slices.Contains(strings.Fields(p.header), "sorted") {
		var records []string
		for rest := p.text; rest != ""; {
			record := firstRecord(rest)
			records, rest = append(records, record), rest[len(record):]
		}
		slices.SortStableFunc(records, func(a, b string) int { return cmp.Compare(recordName(a), recordName(b)) })
		p.text = strings.Join(records, "")
	}
	return p
}

// firstRecord returns the first line of text, with its peeled line if it has one.
func firstRecord(text string) string {
	end := strings.IndexByte(text, '\n') + 1
	if strings.HasPrefix(text[end:], "^") {
		end += strings.IndexByte(text[end:], '\n') + 1
	}
	return text[:end]
}

func recordName(record string) RefName {
	line, _, _ := strings.Cut(record, "\n")
	_, name, _ := strings.Cut(line, " ")
	return RefName(strings.TrimRight(name, " \t\r"))
}

// seek returns where the first record that is not below name starts.
func (p *packedRefs) seek(name RefName) int {
	recordAt := func(i int) int {
		start := strings.LastIndexByte(p.text[:i], '\n') + 1
		if start > 0 && strings.HasPrefix(p.text[start:], "^") {
			start = strings.LastIndexByte(p.text[:start-1], '\n') + 1
		}
		return start
	}
	return sort.Search(len(p.text), func(i int) bool { return recordName(p.text[recordAt(i):]) >= name })
}

// from yields the refs in order, from the first that is not below name.
func (p *packedRefs) from(name RefName) iter.Seq2[Ref, error] {
	return func(yield func(Ref, error) bool) {
		for rest := p.text[p.seek(name):]; rest != ""; {
			record := firstRecord(rest)
			rest = rest[len(record):]
			hex, _, _ := strings.Cut(record, " ")
			id, err := ParseID(hex)
			if err != nil {
				err = fail(ErrCorrupt, "packed-refs has a malformed line: %.100q", record)
			}
			if !yield(Ref{recordName(record), id}, err) {
				return
			}
		}
	}
}

func (p *packedRefs) find(name RefName) (ID, error) {
	for ref, err := range p.from(name) {
		if ref.Name == name {
			return ref.ID, err
		}
		break
	}
	return ID{}, nil
}

// unpack removes name from packed-refs, and then calls also while it still holds that file's
// lock, so that `git pack-refs` cannot pack the loose ref again in between.
func (r *Refs) unpack(name RefName, also func() error) error {
	lock, err := r.repository.Lock(r.packedPath())
	if err != nil {
		return err
	}
	defer lock.Release()
	p, err := r.loadPacked()
	if err != nil {
		return err
	}
	if at := p.seek(name); at < len(p.text) && recordName(p.text[at:]) == name {
		rest := p.text[at+len(firstRecord(p.text[at:])):]
		if err := durable.WriteFile(r.packedPath(), []byte(p.header+p.text[:at]+rest), 0o666); err != nil {
			return err
		}
	}
	return also()
}
