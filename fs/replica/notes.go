package replica

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// notes are what the last transfers left for the next and for Status, whichever process made them.
// They are kept in vost/sync/notes, as JSON. No commit is lost with them.
type notes struct {
	FetchError string
	Branches   map[repo.RefName]branchNotes
}

type branchNotes struct {
	PullError, PushError string
	Copies               []repo.Path
	// Moved means that a fetch saw the remote's branch change from Was, and no pull has followed.
	Moved bool
	Was   repo.ID
}

func notesDir(r *repo.Repository) string { return filepath.Join(r.CommonDir(), "vost", "sync") }

func readNotes(r *repo.Repository) notes {
	const maxSize = 64 << 20
	n := notes{Branches: map[repo.RefName]branchNotes{}}
	path := filepath.Join(notesDir(r), "notes")
	if info, err := os.Stat(path); err != nil || info.Size() > maxSize {
		return n
	}
	if data, err := os.ReadFile(path); err != nil || json.NewDecoder(bytes.NewReader(data)).Decode(&n) != nil || n.Branches == nil {
		return notes{Branches: map[repo.RefName]branchNotes{}}
	}
	return n
}

func (n notes) save(r *repo.Repository) error {
	if reflect.DeepEqual(n, readNotes(r)) {
		return nil
	}
	var data bytes.Buffer
	if err := json.NewEncoder(&data).Encode(n); err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(notesDir(r), "notes"), data.Bytes(), 0o666)
}

func (n notes) edit(branch repo.RefName, change func(*branchNotes)) {
	b := n.Branches[branch]
	if change(&b); b.PullError == "" && b.PushError == "" && len(b.Copies) == 0 && !b.Moved {
		delete(n.Branches, branch)
	} else {
		n.Branches[branch] = b
	}
}

// takeTurn waits until no other process pulls or pushes in r, since two runs of git would fight
// over the remote's refs. Closing the result ends the turn.
func takeTurn(ctx context.Context, r *repo.Repository) (*os.File, error) {
	if err := durable.MkdirAll(notesDir(r), 0o777); err != nil {
		return nil, err
	}
	for {
		dir, err := os.Open(notesDir(r))
		if err != nil {
			return nil, err
		}
		if err = durable.Claim(dir); err == nil {
			return dir, nil
		}
		if closeErr := dir.Close(); !errors.Is(err, durable.ErrClaimed) || closeErr != nil {
			return nil, errors.Join(err, closeErr)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}
