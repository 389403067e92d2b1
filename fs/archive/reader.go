package archive

import (
	"archive/tar"
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zip"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// ImportOptions say how to read an archive.
type ImportOptions struct {
	Format Format
	// Name is what errors call the archive.
	Name string
	// NoLimit lifts the limit on expansion.
	NoLimit bool
}

// member is an entry of an archive.
type member struct {
	name    string
	mode    repo.Mode // zero for a directory, a special file or a hard link
	linksTo string    // the member that a hard link names
	size    int64
	content io.Reader
}

// Reader is an archive whose start has been found valid.
type Reader struct {
	options ImportOptions
	budget  budget
	next    func() (member, error) // ends with io.EOF
	spool   *os.File
}

// Open starts reading input, which may be a pipe. A tar archive's compression is told from its
// content. The caller must call Close, and close input itself.
func Open(input *os.File, options ImportOptions) (*Reader, error) {
	r := &Reader{options: options, budget: budget{unlimited: options.NoLimit}}
	if info, err := input.Stat(); err == nil && info.Mode().IsRegular() {
		r.budget.size, r.budget.known = info.Size(), true
	}
	open := r.openTar
	if options.Format == Zip {
		open = r.openZip
	}
	if err := open(input); err != nil {
		return nil, errors.Join(r.invalid(err), r.Close())
	}
	return r, nil
}

// Close removes the copy that a piped zip archive needs.
func (r *Reader) Close() error {
	if r.spool == nil {
		return nil
	}
	return r.spool.Close()
}

// invalid blames err on the archive, unless it has a cause of its own.
func (r *Reader) invalid(err error) error {
	_, disk := errors.AsType[*iofs.PathError](err)
	switch {
	case disk, errors.Is(err, ErrExpansion), errors.Is(err, context.Canceled):
		return err
	case r.options.Format == Tar:
		return fmt.Errorf("Not a valid tar archive: %s", strings.TrimPrefix(err.Error(), "archive/tar: "))
	case errors.Is(err, zip.ErrFormat):
		return fmt.Errorf("Not a valid zip file: %s", r.options.Name)
	}
	return hint.With(fmt.Errorf("Not a valid zip file: %s", r.options.Name), strings.TrimPrefix(err.Error(), "zip: "))
}

func (r *Reader) errEmpty() error {
	if r.options.Format == Zip {
		return errors.New("Zip file contains no files")
	}
	return errors.New("Tar archive contains no files")
}

func fileMode(mode iofs.FileMode) repo.Mode {
	if mode&0o111 != 0 {
		return repo.ModeExecutable
	}
	return repo.ModeFile
}

func (r *Reader) openTar(file *os.File) error {
	input := bufio.NewReaderSize(meter{file, func(n int64) error {
		if !r.budget.known {
			r.budget.size += n
		}
		return nil
	}}, 256<<10)
	if _, err := input.Peek(1); errors.Is(err, io.EOF) {
		return errors.New("empty file")
	}
	plain, err := decompress(input)
	if err != nil {
		return err
	}
	plain = meter{plain, r.budget.counter()}
	archive := tar.NewReader(plain)
	first, firstErr := archive.Next()
	r.next = func() (m member, err error) {
		header, err := first, firstErr
		if first = nil; header == nil && err == nil {
			header, err = archive.Next()
		}
		if errors.Is(err, io.EOF) {
			// The compression's checksum comes after the archive's end, and maybe padding after that.
			if _, err := io.Copy(io.Discard, plain); err != nil && !errors.Is(err, gzip.ErrHeader) {
				return m, err
			}
		}
		if err != nil {
			return m, err
		}
		return tarMember(header, archive), nil
	}
	if errors.Is(firstErr, io.EOF) {
		return nil
	}
	return firstErr
}

func tarMember(header *tar.Header, content io.Reader) member {
	m := member{name: header.Name}
	switch header.Typeflag {
	case tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		m.mode, m.size, m.content = fileMode(iofs.FileMode(header.Mode)), header.Size, content
	case tar.TypeSymlink:
		m.mode, m.size, m.content = repo.ModeSymlink, int64(len(header.Linkname)), strings.NewReader(header.Linkname)
	case tar.TypeLink:
		m.linksTo = header.Linkname
	case tar.TypeXGlobalHeader:
		m.name = "" // not a path, though it may look like an absolute one
	}
	return m
}

func (r *Reader) openZip(input *os.File) (err error) {
	if !r.budget.known { // the table of contents is at the end
		if r.spool, err = os.CreateTemp("", "vost-zip-"); err != nil {
			return err
		}
		if err := os.Remove(r.spool.Name()); err != nil {
			return err
		}
		if r.budget.size, err = io.Copy(r.spool, input); err != nil {
			return err
		}
		input, r.budget.known = r.spool, true
	}
	archive, err := zip.NewReader(input, r.budget.size)
	if err != nil {
		return err
	}
	declare := r.budget.counter()
	for _, file := range archive.File {
		if err := declare(int64(min(file.UncompressedSize64, 1<<62))); err != nil {
			return err
		}
	}
	rest := archive.File
	var open io.ReadCloser
	r.next = func() (m member, err error) {
		if open != nil {
			_ = open.Close() // only read; this returns its inflater to the pool
		}
		if open = nil; len(rest) == 0 {
			return m, io.EOF
		}
		file := rest[0]
		if rest, m = rest[1:], zipMember(file); m.mode == 0 {
			return m, nil
		}
		if file.Flags&1 != 0 {
			return m, fmt.Errorf("%q is encrypted", file.Name)
		}
		open, err = file.Open()
		m.content = open
		return m, err
	}
	return nil
}

func zipMember(file *zip.File) member {
	m := member{name: file.Name, size: int64(min(file.UncompressedSize64, 1<<62))}
	// Zip records what it reads from a pipe as a pipe, with content.
	if mode := file.Mode(); mode.IsRegular() || (mode.Type() == iofs.ModeNamedPipe && m.size > 0) {
		m.mode = fileMode(mode)
	} else if mode.Type() == iofs.ModeSymlink {
		m.mode = repo.ModeSymlink
	}
	return m
}
