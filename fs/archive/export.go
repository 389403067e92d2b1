package archive

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"time"

	"github.com/klauspost/compress/zip"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// maxLinkTarget is the longest symlink target that goes into or comes out of an archive.
const maxLinkTarget = 64 << 10

// ExportOptions shape an archive.
type ExportOptions struct {
	Format      Format
	Compression Compression // only for Tar
	Progress    Progress    // may be nil
}

// packer writes the members of one format.
type packer interface {
	add(path repo.Path, mode repo.Mode, content io.Reader, size int64) error
	io.Closer
}

// Export writes the files and symlinks of a snapshot, and returns their number. The archive has
// no directory entries, owners or real dates, so one tree always gives the same bytes.
func Export(ctx context.Context, w io.Writer, snapshot *fs.Snapshot, options ExportOptions) (count int, err error) {
	objects := snapshot.Objects()
	if err := objects.CheckExpansion(snapshot.Tree()); err != nil {
		return 0, err
	}
	if err := objects.PrefetchTree(ctx, snapshot.Tree()); err != nil {
		return 0, err
	}
	var to packer = zipPacker{zip.NewWriter(w), make([]byte, 64<<10)}
	if options.Format == Tar {
		compressed, err := options.Compression.writer(w)
		if err != nil {
			return 0, err
		}
		to = tarPacker{tar.NewWriter(compressed), compressed, make([]byte, 64<<10)}
	}
	err = objects.Walk(snapshot.Tree(), func(path repo.Path, e repo.Entry) error {
		if e.Mode == repo.ModeSubmodule {
			return nil
		}
		blob, err := objects.Open(e.ID)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		defer blob.Close()
		if e.Mode == repo.ModeSymlink && blob.Size() > maxLinkTarget {
			return errLongLink(string(path))
		}
		count++
		return to.add(path, e.Mode, watch(ctx, blob, options.Progress), blob.Size())
	})
	if err != nil {
		return 0, err
	}
	return count, to.Close()
}

func errLongLink(name string) error {
	return fmt.Errorf("The target of link %s is longer than %d bytes", name, maxLinkTarget)
}

// watch returns one file's content, which stops with ctx and is reported to progress.
func watch(ctx context.Context, content io.Reader, progress Progress) io.Reader {
	if progress != nil {
		progress.Advance(1, 0)
	}
	return meter{content, func(n int64) error {
		if progress != nil {
			progress.Advance(0, n)
		}
		return ctx.Err()
	}}
}

// meter tells count of what is read, and fails when it does.
type meter struct {
	io.Reader
	count func(n int64) error
}

func (m meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if stop := m.count(int64(n)); stop != nil {
		return 0, stop
	}
	return n, err
}

type zipPacker struct {
	*zip.Writer
	buffer []byte
}

func (z zipPacker) add(path repo.Path, mode repo.Mode, content io.Reader, _ int64) error {
	header := &zip.FileHeader{Name: string(path), Method: zip.Deflate}
	header.ModifiedDate = 1<<5 | 1 //nolint:staticcheck // 1980-01-01; Modified would add a time that shifts with the zone
	if header.SetMode(iofs.FileMode(mode).Perm()); mode == repo.ModeSymlink {
		header.SetMode(iofs.ModeSymlink | 0o777)
	}
	w, err := z.CreateHeader(header)
	if err == nil {
		_, err = io.CopyBuffer(w, content, z.buffer)
	}
	return err
}

type tarPacker struct {
	archive    *tar.Writer
	compressed io.Closer
	buffer     []byte
}

func (t tarPacker) add(path repo.Path, mode repo.Mode, content io.Reader, size int64) error {
	header := &tar.Header{Typeflag: tar.TypeReg, Name: string(path), Mode: int64(mode & 0o777), Size: size, ModTime: time.Unix(0, 0)}
	if mode == repo.ModeSymlink {
		target, err := io.ReadAll(content)
		if err != nil {
			return err
		}
		header.Typeflag, header.Linkname, header.Mode, header.Size = tar.TypeSymlink, string(target), 0o777, 0
	}
	err := t.archive.WriteHeader(header)
	if err == nil {
		_, err = io.CopyBuffer(t.archive, content, t.buffer)
	}
	return err
}

func (t tarPacker) Close() error { return errors.Join(t.archive.Close(), t.compressed.Close()) }
