// Package state is what a Live keeps on disk: the directory vost/live/<hash of the branch>/<n>, who
// may have it, its journal, and the ref that pins its objects. docs/recovery.md describes the files.
package state

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// fileName is a file of a state directory.
type fileName string

const (
	journalFile fileName = "journal"
	branchFile  fileName = "branch"
	ownerFile   fileName = "owner"
	pinFile     fileName = "pin"
	bornFile    fileName = "born"
	// unsettledFile exists from the first change until a close that leaves nothing pending.
	unsettledFile fileName = "unsettled"
	// localFile exists if the last close left local files, and names some.
	localFile fileName = "local"
	// leavingFile exists while the holder is about to let go.
	leavingFile fileName = "leaving"
	// deletedFile names the deleted branch whose local files wait here.
	deletedFile fileName = "deleted"
)

// maxPlaces is how many Lives may have one branch open at once.
const maxPlaces = 1000

// Place is the path of a state directory. Its methods need no claim.
type Place string

func vostDir(r *repo.Repository) string { return filepath.Join(r.CommonDir(), "vost") }
func liveDir(r *repo.Repository) string { return filepath.Join(vostDir(r), "live") }

func branchDir(r *repo.Repository, branch repo.RefName) string {
	return filepath.Join(liveDir(r), fmt.Sprintf("%.12x", sha256.Sum256([]byte(branch))))
}

// subdirs lists dir. One that is missing, or is another user's, has nothing for us.
func subdirs(dir string) ([]Place, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) {
		return nil, nil
	}
	var dirs []Place
	for _, e := range entries {
		if e.IsDir() {
			dirs = append(dirs, Place(filepath.Join(dir, e.Name())))
		}
	}
	return dirs, err
}

// All lists the state directories of every branch.
func All(r *repo.Repository) ([]Place, error) {
	branches, err := subdirs(liveDir(r))
	var all []Place
	for _, dir := range branches {
		places, listErr := subdirs(string(dir))
		all, err = append(all, places...), errors.Join(err, listErr)
	}
	return all, err
}

func (p Place) file(name fileName) string { return filepath.Join(string(p), string(name)) }

func (p Place) has(name fileName) bool {
	_, err := os.Lstat(p.file(name))
	return err == nil
}

// text returns "" for a file that is missing or unreadable.
func (p Place) text(name fileName) string {
	data, _ := os.ReadFile(p.file(name))
	return strings.TrimSuffix(string(data), "\n")
}

// mark creates or removes an empty file.
func (p Place) mark(name fileName, present bool) error {
	if !present {
		return durable.Remove(p.file(name))
	} else if !p.has(name) {
		return os.WriteFile(p.file(name), nil, 0o600)
	}
	return nil
}

func (p Place) write(name fileName, text string) error {
	return durable.WriteFile(p.file(name), []byte(text+"\n"), 0o600)
}

// Branch returns the branch that the state belongs to.
func (p Place) Branch() repo.RefName { return repo.RefName(p.text(branchFile)) }

// Owner returns who last changed something in it, such as a mount point.
func (p Place) Owner() string { return p.text(ownerFile) }

// Deleted returns the deleted branch whose local files wait here, if they do.
func (p Place) Deleted() repo.RefName {
	if name := repo.RefName(p.text(deletedFile)); name != "" && name != p.Branch() {
		return name
	}
	return ""
}

// Unsettled reports whether changes may be pending.
func (p Place) Unsettled() bool { return p.has(unsettledFile) }

// HasLocal reports whether the last close left local files.
func (p Place) HasLocal() bool { return p.has(localFile) }

// HasJournal reports whether the directory is finished, and readable by this user.
func (p Place) HasJournal() bool { return p.has(journalFile) }

// Misplaced reports whether a crash came between the two steps of a move to another branch.
func (p Place) Misplaced(r *repo.Repository) bool {
	branch := p.Branch()
	return branch.IsBranch() && filepath.Dir(string(p)) != branchDir(r, branch)
}

// Local returns the first of the local files that the last close left. Format 1 names none.
func (p Place) Local() (paths []repo.Path) {
	for path := range strings.SplitSeq(p.text(localFile), "\x00") {
		if path != "" {
			paths = append(paths, repo.Path(path))
		}
	}
	return paths
}

// Size returns roughly how much of the disk the state takes.
func (p Place) Size() (size int64) {
	entries, _ := os.ReadDir(string(p))
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			stat, _ := info.Sys().(*syscall.Stat_t)
			size += stat.Blocks * 512
		}
	}
	return size
}

func (p Place) written() (at time.Time) {
	if info, err := os.Stat(p.file(journalFile)); err == nil {
		at = info.ModTime()
	}
	return at
}

// CheckVersion fails if the journal is of a newer format.
func (p Place) CheckVersion() error {
	file, err := os.Open(p.file(journalFile))
	if err != nil {
		return nil // unfinished, or another user's
	}
	defer file.Close()
	head, err := io.ReadAll(io.LimitReader(file, 64))
	if err != nil {
		return err
	}
	if _, err := journal.CheckVersion(head); errors.Is(err, journal.ErrVersion) {
		return p.unreadable(err)
	}
	return nil
}

func (p Place) unreadable(err error) error {
	remedy := "move the directory " + string(p) + " away to start without its pending and local files"
	if errors.Is(err, journal.ErrVersion) {
		remedy = "upgrade vost; nothing was changed"
	}
	return hint.With(fmt.Errorf("cannot read %s: %w", p.file(journalFile), err), remedy)
}
