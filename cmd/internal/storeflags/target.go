package storeflags

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// Role is what errors call a command's positional ref.
type Role string

// The roles.
const (
	Target   Role = "target"
	Baseline Role = "baseline"
)

// WithTarget returns the flags with the TARGET of hash, log or diff folded in: its ref as --ref
// and its "~N" as --back. A word with no colon is REF, REF~N or ~N, and "" is no target.
// The target's path, "" if it has none, is left to the caller.
func (s *Snap) WithTarget(env *cli.Env, arg string, role Role) (*Snap, repo.Path, error) {
	a, err := Parse(env, arg)
	if err == nil && a.Local {
		a, err = address.ParseRevision(arg)
	}
	if err != nil {
		return nil, "", err
	}
	path, err := address.Clean(a.Path)
	switch {
	case err != nil:
	case a.Ref != "" && s.Ref != "":
		err = errors.New("Cannot specify both positional ref and --ref")
	case a.Ref != "" && s.Branch != "":
		err = fmt.Errorf("Cannot use -b/--branch with explicit ref in %s", role)
	case a.Back > 0 && s.Back != 0:
		err = errors.New("Cannot specify both positional ~N and --back")
	case path != "" && s.Path != "":
		err = errors.New("Cannot specify both positional path and --path")
	}
	merged := *s
	merged.Ref, merged.Back = cmp.Or(a.Ref, s.Ref), cmp.Or(a.Back, s.Back)
	return &merged, path, err
}
