package transfer

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"syscall"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

const (
	// maxLinkTarget is the longest symlink target that Linux takes.
	maxLinkTarget = 4095
	// meterAbove is the size above which a file shows progress and can be interrupted.
	// A smaller one is written in one call, without a copy.
	meterAbove = 4 << 20
)

// write puts one file in dir. It fails with EEXIST if Options.IgnoreExisting keeps what is there.
func (d *download) write(ctx context.Context, dir dirfd.Dir, f *file) error {
	name := f.place.Base()
	if isGitDirectory(name) {
		return errGitDirectory
	}
	err := d.create(ctx, dir, name, f, 0o666)
	if !errors.Is(err, syscall.EEXIST) || d.options.IgnoreExisting {
		return err
	}
	old, err := dir.Stat(name, dirfd.NoFollow)
	if err != nil {
		return err
	}
	perm := uint32(0o666)
	switch mode := modeOf(old); {
	case mode.IsDir() && f.mode == repo.ModeSubmodule:
		return nil
	case mode.IsDir():
		if err = dir.Rmdir(name); errors.Is(err, syscall.EEXIST) {
			err = syscall.ENOTEMPTY
		}
	case f.mode == repo.ModeSubmodule:
		err = dir.Unlink(name)
	case mode.IsRegular():
		perm &= old.Mode // a private file stays private
	}
	if err != nil {
		return err
	}
	temp := ".vost-new-" + rand.Text()[:12]
	if err := d.create(ctx, dir, temp, f, perm); err != nil {
		return err
	}
	if err := dir.Rename(temp, name); err != nil {
		return errors.Join(err, dir.Unlink(temp))
	}
	return nil
}

// create makes f under a name that is free, or leaves nothing behind.
func (d *download) create(ctx context.Context, dir dirfd.Dir, name string, f *file, perm uint32) (err error) {
	switch f.mode {
	case repo.ModeSubmodule:
		err = dir.Mkdir(name)
	case repo.ModeSymlink:
		err = d.createLink(dir, name, f.id)
	default:
		var out *os.File
		if out, err = dir.Create(name, perm); err != nil {
			return err
		}
		if err = errors.Join(d.fill(ctx, out, f), out.Close()); err != nil {
			return errors.Join(err, dir.Unlink(name))
		}
	}
	if err != nil {
		return err
	}
	return dir.SetTime(name, f.from.snapshot.Commit().Committer.When)
}

func (d *download) createLink(dir dirfd.Dir, name string, id repo.ID) error {
	blob, err := d.objects.Open(id)
	if err != nil {
		return err
	}
	defer blob.Close()
	if blob.Size() > maxLinkTarget {
		return syscall.ENAMETOOLONG
	}
	target, err := io.ReadAll(blob)
	if err != nil {
		return err
	}
	return dir.Symlink(string(target), name)
}

func (d *download) fill(ctx context.Context, out *os.File, f *file) error {
	blob, err := d.objects.Open(f.id)
	if err != nil {
		return err
	}
	defer blob.Close()
	// Sizes are not known beforehand, so many files are measured by their count.
	if len(d.files) == 1 {
		d.options.Progress.Expect(0, blob.Size())
	}
	if blob.Size() > meterAbove {
		_, err = pour(out, &meter{ctx: ctx, reader: blob, progress: d.options.Progress})
	} else if _, err = blob.WriteTo(out); err == nil {
		d.options.Progress.Advance(0, blob.Size())
	}
	if err != nil {
		return err
	}
	if d.mode(f) == repo.ModeExecutable {
		return out.Chmod(0o755)
	}
	return nil
}
