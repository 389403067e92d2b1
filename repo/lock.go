package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
)

const (
	lockWait    = 2 * time.Second
	tokenPrefix = "vost-lock-"
)

// Lock is git's lock on a file: whoever created "<path>.lock" may replace path.
//
// The lock file is a hard link to a token in the repository that its owner keeps claimed, or else
// names that token. A lock whose token is abandoned is therefore provably that of a dead vost
// process, and is removed. No other lock ever is.
type Lock struct {
	path    string
	token   *durable.File
	staging string // where the new content goes, if the lock is no hard link
	held    bool
}

// Lock takes the lock on path, which is in the repository's directory. It waits two seconds for
// another holder, then fails with ErrLocked. The caller must call Release, also after Commit.
func (r *Repository) Lock(path string) (*Lock, error) {
	token, err := durable.CreateClaimed(r.CommonDir(), tokenPrefix, 0o666)
	if err != nil {
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	l := &Lock{path: path, token: token}
	deadline := time.Now().Add(lockWait)
	for pause := 200 * time.Microsecond; ; pause = min(2*pause, 10*time.Millisecond) {
		switch err = l.try(); {
		case err == nil:
			l.held = true
			return l, nil
		case errors.Is(err, fs.ErrNotExist) && checkPresent(filepath.Dir(token.Name())) != nil:
			err = fail(ErrNoRepository, "lock %s: the repository was moved or removed", path)
		case errors.Is(err, fs.ErrNotExist):
			// The directory is new, or `git pack-refs` removed it for being empty.
			err = durable.MkdirAll(filepath.Dir(path), 0o777)
		case errors.Is(err, fs.ErrExist):
			err = r.breakStale(func() []string { return []string{path + ".lock"} }, false)
			time.Sleep(pause/2 + rand.N(pause))
		}
		if err == nil && time.Now().After(deadline) {
			err = hint.With(fail(ErrLocked, "%s.lock is held by another process", path),
				"wait for that git command to end; if none is running, remove the file")
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			token.Discard()
			return nil, err
		}
	}
}

func (l *Lock) try() error {
	lock := l.path + ".lock"
	err := os.Link(l.token.Name(), lock)
	switch {
	case durable.SameFile(l.token.File, lock): // even after an error: NFS can lose the reply
		l.staging = ""
		return nil
	case err == nil:
		// The filesystem numbers each name anew, as sshfs does, so the link would prove nothing.
		if err := durable.Remove(lock); err != nil {
			return err
		}
	case !lacksLinks(err):
		return err
	}
	return l.tryLinkless()
}

// Commit replaces the locked file with data, durably, which also gives up the lock.
func (l *Lock) Commit(data []byte) error {
	if err := l.write(data); err != nil {
		return err
	}
	return l.install()
}

func (l *Lock) write(data []byte) error {
	if l.staging != "" {
		return writeNew(l.staging, data)
	}
	// A filesystem that caches attributes by name, as bindfs does, would go on showing the lock as
	// empty after a write through the token, and so the file that the lock becomes.
	file, err := l.reopen()
	if err == nil {
		err = errors.Join(writeSynced(file, data), file.Close())
	}
	if errors.Is(err, fs.ErrPermission) {
		// The umask leaves the file read-only, or the claim keeps other descriptors out, as on SMB.
		return writeSynced(l.token.File, data)
	}
	return err
}

// reopen opens the lock file by its own name, if that is still the token.
func (l *Lock) reopen() (*os.File, error) {
	lock := l.path + ".lock"
	file, openErr := os.OpenFile(lock, os.O_WRONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	freshen(lock) // or cached attributes could pass another host's lock off as this one
	// A lost lock never comes back, so one that is ours now was ours when it was opened.
	err := l.checkHeld()
	switch {
	case err == nil:
		return file, openErr
	case openErr == nil:
		err = errors.Join(err, file.Close())
	}
	return nil, err
}

// checkHeld fails with ErrLocked if the lock file is not the token, and then Release leaves it alone.
func (l *Lock) checkHeld() error {
	token, err := l.token.Stat()
	if err != nil {
		return err
	}
	named, err := os.Lstat(l.path + ".lock")
	if errors.Is(err, fs.ErrNotExist) || (err == nil && !os.SameFile(token, named)) {
		l.held = false
		return fail(ErrLocked, "%s.lock was removed or moved while this process held it", l.path)
	}
	return err
}

func writeSynced(file *os.File, data []byte) error {
	if _, err := file.WriteAt(data, 0); err != nil {
		return err
	}
	return file.Sync()
}

func (l *Lock) install() error {
	if l.staging == "" {
		if err := os.Rename(l.path+".lock", l.path); err != nil {
			return err
		}
		l.held = false
	} else if err := os.Rename(l.staging, l.path); err != nil {
		return err
	} else {
		l.held = durable.Remove(l.path+".lock") != nil // Release tries again
	}
	// If the directory is gone, `git pack-refs` has already moved the ref to packed-refs.
	if err := durable.SyncDir(filepath.Dir(l.path)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Release gives up the lock, if Commit has not. If the lock file cannot be removed its token
// stays, so the next Lock removes it.
func (l *Lock) Release() {
	if l.held && removeLock(l.path+".lock", l.staging) != nil {
		_ = l.token.Close()
		return
	}
	l.held = false
	l.token.Discard()
}

// removeLock removes the lock last, since that is what leads a sweep to the staging file.
func removeLock(lock, staging string) error {
	if staging != "" {
		if err := durable.Remove(staging); err != nil {
			return err
		}
	}
	return durable.Remove(lock)
}

// breakStale removes those of the candidate lock files that belong to a dead vost process.
// With all set, the candidates are every lock there is, so the dead tokens can go too.
func (r *Repository) breakStale(candidates func() []string, all bool) error {
	return durable.Sweep(r.CommonDir(), tokenPrefix, func(token *os.File) error {
		owns := func(lock string) bool {
			return durable.SameFile(token, lock) || namesToken(lock, token.Name()) || lock == stagingPath(token.Name(), lock)
		}
		locks := slices.DeleteFunc(candidates(), func(lock string) bool { return !owns(lock) })
		if len(locks) == 0 && !all {
			return nil
		}
		// Of two sweeps, the slower could otherwise remove a lock that a living process took meanwhile.
		seized, err := durable.Seize(token)
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		for _, lock := range locks {
			if err == nil && owns(lock) {
				err = removeLock(lock, stagingPath(token.Name(), lock))
			}
		}
		if err != nil {
			return err
		}
		return durable.Remove(seized)
	})
}

func (r *Refs) sweepLocks() error {
	var walkErr error
	common := r.repository.CommonDir()
	err := r.repository.breakStale(func() []string {
		// Glob fails only for a bad pattern.
		tree := os.DirFS(common)
		locks, _ := fs.Glob(tree, "*.lock")
		linked, _ := fs.Glob(tree, "worktrees/*/*.lock")
		locks = append(locks, linked...)
		walkErr = r.walkLoose("refs/", func(name RefName) error {
			if strings.HasSuffix(string(name), ".lock") {
				locks = append(locks, string(name))
			}
			return nil
		})
		for i, name := range locks {
			locks[i] = filepath.Join(common, name)
		}
		return locks
	}, true)
	return errors.Join(err, walkErr)
}
