package transfer

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// EditOptions shape Remove and Move.
type EditOptions struct {
	// Recursive allows directories.
	Recursive bool
	// NoGlob takes * and ? literally.
	NoGlob bool
}

// Files visits m itself, or every file below it if it is a directory.
func (m Match) Files(objects *repo.Objects, visit func(Match)) error {
	if !m.Mode.IsDir() {
		visit(m)
		return nil
	}
	return objects.Walk(m.ID, func(path repo.Path, e repo.Entry) error {
		visit(Match{m.Path.Join(string(path)), e})
		return nil
	})
}

// resolve returns what args name, each once, for a command that would verb them.
func (o EditOptions) resolve(snapshot *fs.Snapshot, args []string, verb string) (all []Match, err error) {
	from := &repoOrigin{snapshot: snapshot}
	for _, arg := range args {
		var matches []Match
		if IsGlob(arg) && !o.NoGlob {
			if matches, err = Glob(snapshot, arg); err == nil && len(matches) == 0 {
				err = complain(from.complaints().noMatch, arg)
			}
		} else {
			var found source
			if found, err = from.find(arg); err == nil && found.path == "" {
				err = address.ErrEmptyPath
			} else if err == nil && found.mode == 0 {
				err = complain(from.complaints().missing, found.path)
			}
			matches = []Match{found.match()}
		}
		if err != nil {
			return nil, err
		}
		for _, m := range matches {
			if m.Mode.IsDir() && !o.Recursive {
				return nil, fmt.Errorf("%s is a directory — use -R to %s recursively", m.Path, verb)
			}
		}
		all = append(all, matches...)
	}
	slices.SortFunc(all, func(a, b Match) int { return cmp.Compare(a.Path, b.Path) })
	return slices.Compact(all), nil
}

// Remove deletes what args name from batch, and returns a step for each file, sorted.
func Remove(batch *fs.Batch, args []string, options EditOptions) ([]Step, error) {
	matches, err := options.resolve(batch.Base(), args, "remove")
	if err != nil {
		return nil, err
	}
	return remove(batch, matches)
}

func remove(batch *fs.Batch, matches []Match) (steps []Step, err error) {
	for _, m := range matches {
		err := m.Files(batch.Base().Objects(), func(f Match) { steps = append(steps, Step{fs.Deleted, string(f.Path)}) })
		if err == nil {
			err = batch.Remove(m.Path)
		}
		if err != nil {
			return nil, err
		}
	}
	SortSteps(steps)
	return slices.Compact(steps), nil
}

// SortSteps sorts by path, and keeps the order of the steps of one path.
func SortSteps(steps []Step) {
	slices.SortStableFunc(steps, func(a, b Step) int { return cmp.Compare(a.Path, b.Path) })
}

// Move renames one source to dest, or moves the sources into dest if there are several or dest is
// a directory. It returns a step for each file that goes and each that comes, sorted.
func Move(batch *fs.Batch, args []string, dest string, options EditOptions) ([]Step, error) {
	base := batch.Base()
	matches, err := options.resolve(base, args, "move")
	if err != nil {
		return nil, err
	}
	there, err := (&repoOrigin{snapshot: base}).find(dest)
	if err != nil {
		return nil, err
	}
	var arrivals []Match
	for _, m := range matches {
		to := repo.Path(there.path)
		if m.Path != to && (len(matches) > 1 || there.mode.IsDir() || namesDirectory(dest)) {
			to = to.Join(m.Path.Base())
		}
		if err := checkMove(m, to); err != nil {
			return nil, err
		}
		if err := (Match{to, m.Entry}).Files(base.Objects(), func(f Match) { arrivals = append(arrivals, f) }); err != nil {
			return nil, err
		}
	}
	steps, err := remove(batch, matches)
	if err != nil {
		return nil, err
	}
	taken := newPlaces()
	for _, f := range arrivals {
		if !taken.claim(f.Path) {
			return nil, fmt.Errorf("Cannot move two files onto one path: %s", f.Path)
		}
		old, err := base.Entry(f.Path)
		if err == nil && old.Mode.IsDir() {
			err = NotAFile(f.Path)
		}
		if err == nil {
			err = batch.Set(f.Path, f.Mode, f.ID)
		}
		if err != nil {
			return nil, err
		}
		steps = append(steps, Step{fs.Added, string(f.Path)})
	}
	SortSteps(steps)
	return steps, nil
}

func checkMove(m Match, to repo.Path) error {
	if m.Path == to {
		return fmt.Errorf("Source and destination are the same: %s", to)
	}
	if m.Mode.IsDir() && m.Path.Contains(to) {
		return fmt.Errorf("Cannot move a directory into itself: %s", m.Path)
	}
	return address.CheckStorable(to, m.Mode)
}
