package storeflags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// Snap is the flags that choose a snapshot, as typed.
type Snap struct {
	Branch, Ref         string
	Path, Match, Before string
	Back                int
	Filter              string
}

// SnapFlags declares -b, --ref, --filter and the flags of HistoryFlags.
func SnapFlags(flags *pflag.FlagSet) *Snap {
	s := &Snap{}
	BranchFlag(flags, &s.Branch)
	flags.StringVar(&s.Ref, "ref", "", "read from this branch, tag or commit `REF`")
	flags.StringVar(&s.Filter, "filter", "", "look through this `FILTER`, or the view of that name")
	s.HistoryFlags(flags)
	return s
}

// HistoryFlags declares only --path, --match, --before and --back.
func (s *Snap) HistoryFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.Path, "path", "", "use the newest commit that changed this `PATH`")
	flags.StringVar(&s.Match, "match", "", "use the newest commit whose message matches `PATTERN` (*, ?, [set])")
	flags.StringVar(&s.Before, "before", "", "use the newest commit made on or before `DATE` (ISO 8601)")
	flags.IntVar(&s.Back, "back", 0, "go back `N` commits")
}

// LooksBack reports whether any of --path, --match, --before and --back is given.
func (s *Snap) LooksBack() bool {
	return s.Path != "" || s.Match != "" || s.Before != "" || s.Back != 0
}

// Chooses reports whether any flag other than -b is given.
func (s *Snap) Chooses() bool { return s.Ref != "" || s.Filter != "" || s.LooksBack() }

// Check refuses flags that contradict a command's arguments: the sources that it reads, and the
// destination, if it has one.
func (s *Snap) Check(sources []address.Address, dest ...address.Address) error {
	for _, a := range slices.Concat(sources, dest) {
		switch {
		case a.Ref != "" && s.Ref != "":
			return errors.New("Cannot use --ref with explicit ref: in path")
		case a.Ref != "" && s.Branch != "":
			return errBranchAndRef
		case a.Back > 0 && s.Back != 0:
			return errors.New("Cannot use --back with ~N in path")
		}
	}
	first := ""
	for _, a := range sources {
		if first = cmp.Or(first, a.Ref); a.Ref != "" && a.Ref != first && s.LooksBack() {
			return errors.New("Cannot use snapshot filters with paths targeting different refs")
		}
	}
	return nil
}

// Sources parses the arguments of a command that only reads, and checks the flags against them.
func (s *Snap) Sources(env *cli.Env, args []string) ([]address.Address, error) {
	env.ReadOnly = true
	addresses, err := ParseAll(env, args)
	if err != nil {
		return nil, err
	}
	return addresses, s.Check(addresses)
}

// Selector combines the flags with a's ref and "~N". The zero Address leaves it to the flags.
func (s *Snap) Selector(a address.Address) (selector address.Selector, err error) {
	if s.Back < 0 {
		return selector, cli.Usagef("Invalid value for '--back': %d is negative.", s.Back)
	}
	selector = address.Selector{Ref: cmp.Or(a.Ref, s.Ref), Branch: s.Branch, Ancestor: a.Back, Back: s.Back}
	if selector.Match = s.Match; s.Filter != "" {
		selector.Through = s.filterHistory
	}
	if s.Before != "" {
		cutoff, err := repo.ParseCutoff(s.Before)
		if err != nil {
			return selector, fmt.Errorf("Invalid date: %s (use ISO 8601, e.g. 2024-01-15 or 2024-01-15T14:30:00)", s.Before)
		}
		selector.Before = &cutoff
	}
	if s.Path != "" {
		selector.Path, err = address.CleanNonRoot(s.Path)
	}
	return selector, err
}

// Selection is a snapshot, and the ref that it was read through; "" for a commit id.
type Selection struct {
	*fs.Snapshot
	Ref repo.RefName
}

// Select returns the snapshot that the flags and a choose, as the refs are now. Every read of a
// store command goes through here. The zero Address leaves the choice to the flags.
func (s *Snap) Select(env *cli.Env, a address.Address) (Selection, error) {
	selector, err := s.Selector(a)
	if err != nil {
		return Selection{}, err
	}
	r, err := env.Open()
	if err != nil {
		return Selection{}, err
	}
	ref, err := selector.Select(r)
	if err != nil {
		return Selection{}, err
	}
	snapshot, err := fs.NewSnapshot(r, ref.ID)
	return Selection{snapshot, ref.Name}, err
}

// SelectAll returns the snapshot of each address. Addresses with the same ref share
// one, even if the ref moves meanwhile.
func (s *Snap) SelectAll(env *cli.Env, addresses []address.Address) ([]*fs.Snapshot, error) {
	snapshots := make([]*fs.Snapshot, len(addresses))
	known := map[address.Address]*fs.Snapshot{}
	for i, a := range addresses {
		revision := address.Address{Ref: a.Ref, Back: a.Back}
		if known[revision] == nil {
			selection, err := s.SelectFiles(env, revision)
			if err != nil {
				return nil, err
			}
			known[revision] = selection.Snapshot
		}
		snapshots[i] = known[revision]
	}
	return snapshots, nil
}
