package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/statedir"
	"github.com/vostfs/vost/repo/remote"
)

// Origin is a repository that -r or VOST_REPO names by its URL. Commands work on its clone.
type Origin struct {
	remote.Remote
	// StateDir is the directory that holds the clone.
	StateDir string
}

// Path returns the clone's path.
func (o *Origin) Path() string { return o.ClonePath(o.StateDir) }

// Origin returns nil unless the repository is named by a URL.
func (e *Env) Origin() *Origin { return e.origin }

// findOrigin runs before every command, so that none takes a URL, and its password, for a path.
// stateDir is "" for the default.
func (e *Env) findOrigin(stateDir string) (err error) {
	named := cmp.Or(e.repoFlag, os.Getenv("VOST_REPO"))
	if !remote.IsURL(named) {
		return nil
	}
	o := &Origin{}
	if o.Remote, err = remote.New(named); err != nil {
		return err
	}
	if stateDir == "" {
		o.StateDir, err = statedir.Path("clones")
	} else {
		o.StateDir, err = filepath.Abs(stateDir)
	}
	e.origin = o
	return err
}

// check fails if there is no clone yet. The error is not one that makes a command create it.
func (o *Origin) check() error {
	if o == nil {
		return nil
	}
	if _, err := os.Lstat(o.Path()); err != nil {
		return hint.With(fmt.Errorf("%s has not been cloned", o), "`vost mount -r URL DIR` clones it; if that had --state-dir, run this inside DIR without -r")
	}
	return nil
}
