package durable

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// WriteOutput replaces a file that the user named with what fill writes. If fill fails, the old
// file stays. A symlink is followed, permissions are kept, and a device or pipe is written directly.
func WriteOutput(path string, fill func(io.Writer) error) error {
	buffered := func(file *os.File) error {
		w := bufio.NewWriterSize(file, 256<<10)
		if err := fill(w); err != nil {
			return err
		}
		return w.Flush()
	}
	cannot := func(err error) error {
		if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = cause.Err
		}
		return fmt.Errorf("Cannot write %s: %w", path, err)
	}
	old, err := os.Stat(path)
	if err == nil && (!old.Mode().IsRegular() || path == "/dev/stdout" || strings.HasPrefix(path, "/dev/fd/")) {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return cannot(err)
		}
		return errors.Join(buffered(file), file.Close())
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		target = path
	}
	file, err := Create(filepath.Dir(target), ".vost-tmp-", 0o666)
	if err != nil {
		return cannot(err)
	}
	defer file.Discard()
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // not every filesystem has permissions
	}
	if err := buffered(file.File); err != nil {
		return err
	}
	if err := file.Commit(target); err != nil {
		return cannot(err)
	}
	return SyncDir(filepath.Dir(target))
}
