package mount

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"os"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// Prepare checks that the repository at gitDir, which need not exist yet, can be mounted on dir,
// and clears a dead mount there. It creates nothing, and returns dir as an absolute path.
// Mount does the same; this is for checking before a repository is created.
func Prepare(gitDir, dir string) (string, error) {
	full, err := canonical(dir)
	if err != nil {
		return "", err
	}
	if err := errors.Join(checkFUSE(), checkOverlap(gitDir, full)); err != nil {
		return "", err
	}
	for {
		m, err := at(full)
		if err != nil {
			return "", err
		}
		if m == nil {
			return full, checkEmpty(dir, full)
		}
		about, err := m.Describe("")
		if errors.Is(err, errAbandoned) {
			if err := m.clear(); err != nil {
				return "", err
			}
			continue
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return "", fmt.Errorf("%s is already mounted: %w", dir, err)
		}
		holder := cmp.Or(about.Repository, m.Repository)
		if err == nil {
			holder += fmt.Sprintf(", pid %d", about.PID)
		}
		return "", hint.With(fmt.Errorf("%s is already mounted (%s)", dir, holder), fmt.Sprintf("run `vost unmount %s` first", dir))
	}
}

// at returns the topmost vost mount on dir, or nil.
func at(dir string) (*Mounted, error) {
	all, err := readTable()
	var top *Mounted
	for i := range all {
		if all[i].Dir == dir {
			top = &all[i]
		}
	}
	return top, err
}

func checkOverlap(gitDir, dir string) error {
	gitDir, err := canonical(gitDir)
	if err == nil && (within(gitDir, dir) || within(dir, gitDir)) {
		err = hint.With(fmt.Errorf("%s overlaps the repository's own directory, %s", dir, gitDir),
			"mount on a directory that is neither inside the repository nor above it")
	}
	return err
}

func checkEmpty(shown, dir string) error {
	d, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err == nil {
		defer d.Close()
		_, err = d.Readdirnames(1)
	}
	switch {
	case errors.Is(err, iofs.ErrNotExist), errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, syscall.ENOTDIR):
		return hint.With(fmt.Errorf("%s is not a directory", shown), "mount on an empty directory, or on a path that does not exist yet")
	case errors.Is(err, syscall.ENOTCONN):
		return hint.With(fmt.Errorf("%s is a dead mount of another program", shown), fmt.Sprintf("run `umount %s` first", shown))
	case err == nil:
		return hint.With(fmt.Errorf("%s is not empty", shown), "a mount would hide its files; use an empty directory, or a path that does not exist yet")
	}
	return err
}

// clear takes a dead mount away. Programs that still stand in it keep getting errors.
func (m Mounted) clear() error {
	abort(m)
	if err := detach(m.Dir, lazily); err != nil {
		if now, _ := at(m.Dir); now != nil && now.device == m.device {
			return hint.With(fmt.Errorf("cannot clear the dead mount %s: %w", m.Dir, err), fmt.Sprintf("run `umount -l %s` as root", m.Dir))
		}
	}
	return nil
}

func clearDead(r *repo.Repository) error {
	mounts, err := Of(r)
	for i, askErr := range callAll(mounts, request{Op: opDescribe}) {
		if errors.Is(askErr, errAbandoned) {
			err = errors.Join(err, mounts[i].clear())
		}
	}
	return err
}

func explainMountError(dir string, err error, options Options) error {
	err = fmt.Errorf("cannot mount on %s: %s", dir, strings.TrimSpace(err.Error()))
	switch {
	case os.Geteuid() == 0:
		return hint.With(err, "mounting needs CAP_SYS_ADMIN; start a container with `--device /dev/fuse --cap-add SYS_ADMIN`")
	case options.AllowOther:
		return hint.With(err, "--allow-other needs the line `user_allow_other` in /etc/fuse.conf")
	}
	return hint.With(err, "fusermount3 mounts only on a directory that you can write to")
}
