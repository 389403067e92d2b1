package remote

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/parallel"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

// cloneMark is set in the config of a repository that Clone made.
const cloneMark repo.ConfigKey = "vost.clone"

const (
	draftPrefix = ".draft-"
	// DefaultPatience is how long a transfer that nobody watches waits for a silent server.
	DefaultPatience = time.Minute
)

// IsURL reports whether git would take text as a URL, and not as a path.
func IsURL(text string) bool {
	if _, err := os.Lstat(text); err == nil {
		return false
	}
	host, _, hasColon := strings.Cut(text, ":")
	return hasColon && host != "" && !strings.Contains(host, "/")
}

// IsClone reports whether Clone made r.
func IsClone(r *repo.Repository) bool { return r.Config().Get(cloneMark) == "true" }

// ClonePath returns where, below dir, the clone of m belongs. The name shows no credential.
func (m Remote) ClonePath(dir string) string { return filepath.Join(dir, m.url.FolderName()) }

// Cloned says what Clone did.
type Cloned int

// The outcomes of Clone.
const (
	Reused Cloned = iota
	Blobless
	// Full means that the server has no support for filters.
	Full
)

// Clone makes sure that ClonePath(dir) is a bare clone of m, with commits and trees but no blobs.
// It appears whole or not at all, and only its owner can read it, since its config holds the URL.
// One that is there already is given m's credentials, and not fetched into. Git never prompts,
// because it could not when a blob is read later.
func (m Remote) Clone(ctx context.Context, dir string) (Cloned, error) {
	path := m.ClonePath(dir)
	if _, err := os.Lstat(path); err == nil {
		return Reused, m.adopt(ctx, path)
	}
	m, _, err := m.locate()
	if err == nil {
		err = durable.MkdirAll(dir, 0o700)
	}
	if err == nil {
		err = durable.Sweep(dir, draftPrefix, func(f *os.File) error { return os.RemoveAll(f.Name()) })
	}
	if err != nil {
		return 0, err
	}
	draft, err := durable.MkdirClaimed(dir, draftPrefix)
	if err != nil {
		return 0, err
	}
	defer draft.Close()
	outcome, err := m.cloneInto(ctx, draft.Name())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err == nil {
		return outcome, durable.SyncDir(dir)
	}
	if errors.Is(err, fs.ErrExist) {
		outcome, err = Reused, nil // another process was faster
	}
	return outcome, errors.Join(err, os.RemoveAll(draft.Name()))
}

func (m Remote) cloneInto(ctx context.Context, dir string) (Cloned, error) {
	var said string
	clone := m.call(nil, "clone", "--bare", "--no-local", "--filter=blob:none", "--template=", "--origin=origin",
		"--config=remote.origin.fetch="+trackingSpec("origin"), "--config=core.logAllRefUpdates=true", "--config="+string(cloneMark)+"=true")
	clone.Operands, clone.NoPrompt, clone.Patience, clone.Said = []string{dir}, true, DefaultPatience, &said
	if err := clone.Run(ctx); err != nil {
		return 0, explain(fmt.Errorf("cannot clone %s: %w", m, err))
	}
	outcome := Blobless
	if strings.Contains(said, "filtering not recognized by server") {
		outcome = Full
	}
	return outcome, syncTree(dir)
}

// syncTree makes up for git, which syncs the pack but not the config or the refs.
func syncTree(dir string) error {
	var paths []string
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		paths = append(paths, path)
		return err
	})
	if err != nil {
		return err
	}
	return parallel.Each(paths, func(path string) error {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		return f.Sync()
	})
}

// adopt checks an earlier clone. A URL that differs from its own does so in its credentials.
func (m Remote) adopt(ctx context.Context, path string) error {
	r, err := repo.Open(path)
	if err != nil {
		return err
	}
	defer r.Close()
	if !IsClone(r) {
		return hint.With(fmt.Errorf("%s is not a clone of %s", path, m), "move it away, or choose another --state-dir")
	}
	if m.url.Path() != "" || m.url.Is(r.Config().Get("remote.origin.url")) {
		return nil
	}
	return gitexec.SetURL(ctx, path, "origin", m.url)
}

// explain adds the remedy to an error that comes of git not being allowed to ask.
func explain(err error) error {
	for _, sign := range []string{"terminal prompts disabled", "Permission denied (", "Host key verification failed"} {
		if err != nil && strings.Contains(err.Error(), sign) {
			return hint.With(err, "a mount cannot ask for a password; set up a git credential helper or an ssh agent, and try `git ls-remote` once")
		}
	}
	return err
}
