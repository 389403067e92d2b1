package state

import (
	"bufio"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// A branch that is deleted and made again is another branch, even if nobody saw it gone. git shows
// that in one place: it deletes the reflog with the branch. So a state directory's born file
// describes the reflog, which is created if there is none. It also names an empty directory among the
// reflogs, the witness: if that is gone too, someone has removed them all, and nothing can be told.

const witnessPrefix = "refs/vost-"

// bornTime is every born file's mtime. A copy that has another has lost the reflog's too.
var bornTime = time.Unix(1<<30, 0)

// noCreation stands for a reflog that does not start with the branch's creation.
const noCreation = "-"

// birth is what a reflog says of its branch's start.
type birth struct {
	creation string // a hash of the first entry
	written  int64  // the reflog's mtime
	alone    bool   // there is no later entry
}

func reflogPath(r *repo.Repository, branch repo.RefName) string {
	return filepath.Join(r.CommonDir(), "logs", string(branch))
}

func readBirth(path string) (birth, error) {
	file, err := os.Open(path)
	if err != nil {
		return birth{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return birth{}, err
	}
	b := birth{creation: noCreation, written: info.ModTime().UnixNano()}
	line, err := bufio.NewReaderSize(io.LimitReader(file, 1<<16), 512).ReadString('\n')
	if old, _, _ := strings.Cut(line, " "); err == nil && len(old) >= 40 && strings.Trim(old, "0") == "" {
		b.creation, b.alone = fmt.Sprintf("%.12x", sha256.Sum256([]byte(line))), info.Size() == int64(len(line))
	}
	return b, nil
}

// bind ties the place to its branch as that is now. The branch must exist.
func (p Place) bind(r *repo.Repository, branch repo.RefName) error {
	path := reflogPath(r, branch)
	if err := durable.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	// A reflog that a power cut took would pass for a deletion.
	err = file.Close()
	for dir := repo.Path(branch).Dir(); strings.Contains(string(dir), "/"); dir = dir.Dir() {
		err = errors.Join(err, durable.SyncDir(reflogPath(r, repo.RefName(dir))))
	}
	b, readErr := readBirth(path)
	witness, witnessErr := makeWitness(r)
	if err = errors.Join(err, readErr, witnessErr); err != nil {
		return err
	}
	if err := os.WriteFile(p.file(bornFile), fmt.Appendf(nil, "%s %d %s\n", b.creation, b.written, witness), 0o600); err != nil {
		return err
	}
	return os.Chtimes(p.file(bornFile), bornTime, bornTime)
}

func makeWitness(r *repo.Repository) (repo.RefName, error) {
	found, _ := iofs.Glob(os.DirFS(reflogPath(r, "")), witnessPrefix+"*") // it fails only for a bad pattern
	if len(found) > 0 {
		return repo.RefName(found[0]), nil
	}
	name := repo.RefName(witnessPrefix + rand.Text()[:8])
	return name, os.Mkdir(reflogPath(r, name), 0o777)
}

func (p Place) born(r *repo.Repository) (b birth, bound bool) {
	var witness repo.RefName
	if _, err := fmt.Sscanf(p.text(bornFile), "%s %d %s", &b.creation, &b.written, &witness); err != nil || !strings.HasPrefix(string(witness), witnessPrefix) {
		return b, false
	}
	_, err := os.Stat(reflogPath(r, witness))
	return b, err == nil && p.Deleted() == ""
}

// Reborn reports whether the place's branch, which exists, has been deleted since the place was
// tied to it. In doubt it has not.
func (p Place) Reborn(r *repo.Repository, branch repo.RefName) bool {
	was, bound := p.born(r)
	if !bound {
		return p.predates(r, branch)
	}
	now, err := readBirth(reflogPath(r, branch))
	switch {
	case errors.Is(err, iofs.ErrNotExist):
		return true
	case err != nil, now.creation == noCreation:
		return false
	case now.creation != was.creation:
		return true
	case !now.alone || now.written <= was.written:
		return false
	}
	// The same entry, written again: by `git gc`, or with the ref, within a second of the first.
	ref, refErr := os.Stat(filepath.Join(r.CommonDir(), string(branch)))
	own, ownErr := os.Stat(p.file(bornFile))
	return refErr == nil && ownErr == nil && ref.ModTime().UnixNano() > was.written && own.ModTime().Equal(bornTime)
}

// predates is Reborn for format 1, which has no born file: the branch was created after the last close.
func (p Place) predates(r *repo.Repository, branch repo.RefName) bool {
	if !p.HasLocal() || p.Unsettled() || p.Deleted() != "" || len(p.Local()) > 0 {
		return false
	}
	log, err := r.Refs.Log(branch)
	return err == nil && len(log) > 0 && log[0].Old.IsZero() && log[0].Committer.When.After(p.written())
}
