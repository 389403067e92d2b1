package cli

import (
	"cmp"
	"errors"
	iofs "io/fs"
	"os"

	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// ErrNoRepository is the error when nothing says which repository to use.
var ErrNoRepository = errors.New("No repository specified. Use --repo or set VOST_REPO.")

// NamedRepo returns the path given by -r or VOST_REPO, or "". For a URL it is that of the clone.
func (e *Env) NamedRepo() string {
	if e.origin != nil {
		return e.origin.Path()
	}
	return cmp.Or(e.repoFlag, os.Getenv("VOST_REPO"))
}

// Open returns the repository: the named one, else that of the enclosing mount, else the work
// tree at or above the current directory. When the command returns, the repository's mounts are
// told to show what it changed, and it is closed.
func (e *Env) Open() (*repo.Repository, error) {
	if e.repository != nil {
		return e.repository, nil
	}
	if err := e.origin.check(); err != nil {
		return nil, err
	}
	if named := e.NamedRepo(); named != "" {
		return e.Use(repo.Open(named))
	}
	m, err := mount.Enclosing(".")
	if err != nil {
		return nil, err
	}
	if m != nil {
		return e.Use(repo.Open(m.Repository))
	}
	r, err := repo.Discover(".")
	if errors.Is(err, repo.ErrNoRepository) {
		err = ErrNoRepository
	}
	return e.Use(r, err)
}

// OpenOrCreate is Open, but creates a named repository that is missing.
func (e *Env) OpenOrCreate(options repo.InitOptions) (*repo.Repository, error) {
	r, err := e.Open()
	if !errors.Is(err, repo.ErrNoRepository) || e.NamedRepo() == "" {
		return r, err
	}
	if options.Branch != "" {
		if err := options.Branch.CheckPortable(); err != nil {
			return nil, err
		}
	}
	if r, err = e.Use(repo.Init(e.NamedRepo(), options)); errors.Is(err, iofs.ErrExist) {
		return e.Open() // another process was faster
	}
	return r, err
}

// Use makes r the command's repository, as Open does, for a command that finds its own.
// It passes an error through.
func (e *Env) Use(r *repo.Repository, err error) (*repo.Repository, error) {
	if err != nil {
		return nil, err
	}
	e.repository = r
	return r, nil
}

// close does not fail the command: its work is done, and a mount also notices changes by itself.
func (e *Env) close() {
	if e.repository == nil {
		return
	}
	var err error
	if !e.ReadOnly {
		err = mount.Refresh(e.repository)
	}
	if err := errors.Join(err, e.repository.Close()); err != nil {
		e.Warnf("Warning: %v", err)
	}
}
