package worktree

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
)

const maxMessageSize = 16 << 20

// Merging is a merge that a commit will finish, as git records it in MERGE_HEAD and MERGE_MSG.
type Merging struct {
	Heads   []repo.ID // the further parents; none if no merge is in progress
	Message string
}

// ReadMerging returns the merge in progress in r's work tree.
func ReadMerging(r *repo.Repository) (Merging, error) {
	heads, headsErr := usertext.ReadFile(filepath.Join(r.GitDir(), "MERGE_HEAD"), maxMessageSize)
	message, messageErr := usertext.ReadFile(filepath.Join(r.GitDir(), "MERGE_MSG"), maxMessageSize)
	m := Merging{Message: string(message)}
	for line := range strings.FieldsSeq(string(heads)) {
		id, err := repo.ParseID(line)
		if err != nil {
			return m, fmt.Errorf("MERGE_HEAD is %w: %w", repo.ErrCorrupt, err)
		}
		m.Heads = append(m.Heads, id)
	}
	return m, errors.Join(unlessAbsent(headsErr), unlessAbsent(messageErr))
}

// Begin records m. MERGE_HEAD comes last, since it is what says that there is a merge.
func (m Merging) Begin(r *repo.Repository) error {
	heads := ""
	for _, id := range m.Heads {
		heads += id.String() + "\n"
	}
	// "no-ff" has git keep both parents even if one descends from the other.
	for _, file := range [][2]string{{"MERGE_MSG", m.Message}, {"MERGE_MODE", "no-ff"}, {"MERGE_HEAD", heads}} {
		if err := durable.WriteFile(filepath.Join(r.GitDir(), file[0]), []byte(file[1]), 0o666); err != nil {
			return err
		}
	}
	return nil
}

// EndMerging forgets the merge in progress, and a cherry-pick or revert that git left unfinished.
func EndMerging(r *repo.Repository) (err error) {
	for _, name := range []string{"MERGE_HEAD", "MERGE_MSG", "MERGE_MODE", "MERGE_RR", "AUTO_MERGE", "SQUASH_MSG", "CHERRY_PICK_HEAD", "REVERT_HEAD"} {
		err = errors.Join(err, durable.Remove(filepath.Join(r.GitDir(), name)))
	}
	return err
}
