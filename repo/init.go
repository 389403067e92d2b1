package repo

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/vostfs/vost/internal/durable"
)

// InitOptions describe a new repository. The zero value is a bare SHA-1 one, on an unborn main.
type InitOptions struct {
	Branch RefName // what HEAD names
	Format Format
	// WorkTree makes it the .git or .minigit of the directory above it.
	WorkTree bool
	// FirstCommit gives the branch an empty commit, "Initialize <branch>".
	FirstCommit bool
}

// Init creates a repository in gitDir, which must not exist; if it does the error is fs.ErrExist.
// The repository appears whole or not at all, so processes may race to create it.
func Init(gitDir string, options InitOptions) (*Repository, error) {
	options.Branch = cmp.Or(options.Branch, Branch("main"))
	if err := options.Branch.Check(); err != nil {
		return nil, err
	}
	exists := fail(fs.ErrExist, "Repository already exists: %s", gitDir)
	if _, err := os.Lstat(gitDir); err == nil {
		return nil, exists
	}
	parent := filepath.Dir(filepath.Clean(gitDir))
	draft := filepath.Join(parent, ".vost-init-"+rand.Text()[:12])
	err := populate(draft, options)
	if err == nil {
		err = os.Rename(draft, gitDir)
	}
	if err != nil {
		if errors.Is(err, fs.ErrExist) {
			err = exists
		} else if cause, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("cannot create %s: %w", gitDir, cause.Err)
		}
		_ = os.RemoveAll(draft) // it holds nothing of the user's
		return nil, err
	}
	if err := durable.SyncDir(parent); err != nil {
		return nil, err
	}
	return Open(gitDir)
}

func populate(dir string, options InitOptions) error {
	for _, sub := range []string{"objects/info", "objects/pack", "refs/heads", "refs/tags", "refs/remotes"} {
		if err := durable.MkdirAll(filepath.Join(dir, sub), 0o777); err != nil {
			return err
		}
	}
	version, extensions := 0, ""
	if options.Format != SHA1 {
		version, extensions = 1, "[extensions]\n\tobjectformat = "+options.Format.String()+"\n"
	}
	config := fmt.Sprintf("[core]\n\trepositoryformatversion = %d\n\tfilemode = true\n\tbare = %t\n\tlogallrefupdates = true\n%s",
		version, !options.WorkTree, extensions)
	err := errors.Join(
		durable.WriteFile(filepath.Join(dir, "config"), []byte(config), 0o666),
		durable.WriteFile(filepath.Join(dir, "HEAD"), refValue{target: options.Branch}.encode(), 0o666))
	if err != nil || !options.FirstCommit {
		return err
	}
	r, err := Open(dir)
	if err != nil {
		return err
	}
	defer r.Close()
	c, err := r.NewCommit(ID{}, "Initialize "+options.Branch.Short(), time.Now().UTC())
	if err != nil {
		return err
	}
	w := r.Objects.NewWriter()
	if _, err = w.PutCommit(c); err == nil {
		err = r.Refs.Publish(w, options.Branch, Missing, c.ID, "")
	}
	return errors.Join(err, w.Close())
}
