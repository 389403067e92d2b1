package fs

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

// Uncommitted lists the branches that may have pending changes or local files, from a Live that
// is open or one that has ended.
func Uncommitted(r *repo.Repository) ([]repo.RefName, error) {
	dirs, err := allStores(r)
	var branches []repo.RefName
	for _, dir := range dirs {
		if storeHas(dir, unsettledFile) || storeHas(dir, localFile) {
			branches = append(branches, repo.RefName(storeText(dir, branchFile)))
		}
	}
	return branches, err
}

// HasUncommitted reports whether Uncommitted lists anything.
func HasUncommitted(r *repo.Repository) (bool, error) {
	branches, err := Uncommitted(r)
	return len(branches) > 0, err
}

// Recover opens every Live that ended with changes pending, and that nobody has open now.
// There may be several of one branch. The caller flushes or closes them.
//
// If any journal is of a newer format it fails before it touches anything.
func Recover(r *repo.Repository, options LiveOptions) ([]*Live, error) {
	dirs, err := allStores(r)
	for _, dir := range dirs {
		err = errors.Join(err, checkVersion(filepath.Join(dir, journalFile)))
	}
	if err != nil {
		return nil, err
	}
	var lives []*Live
	for _, dir := range dirs {
		branch := repo.RefName(storeText(dir, branchFile))
		misplaced := filepath.Dir(dir) != branchStoresDir(r, branch)
		if !storeHas(dir, journalFile) || !branch.IsBranch() || (!misplaced && !storeHas(dir, unsettledFile)) {
			continue
		}
		var l *Live
		s, err := claimFor(dir, options.Owner)
		if s != nil && misplaced {
			err = s.moveTo(r, branch)
		}
		if s != nil && err == nil {
			l, err = openLive(r, branch, options, s)
		}
		if err != nil {
			for _, l := range lives {
				err = errors.Join(err, l.close(false))
			}
			return nil, err
		}
		if l != nil {
			lives = append(lives, l)
		}
	}
	return lives, nil
}

func checkVersion(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return nil // unfinished, or another user's
	}
	defer file.Close()
	var head strings.Builder
	if _, err := io.Copy(&head, io.LimitReader(file, 64)); err != nil {
		return err
	}
	if err := journal.CheckVersion([]byte(head.String())); errors.Is(err, journal.ErrVersion) {
		return journalError(path, err)
	}
	return nil
}
