package diff

import (
	"cmp"
	"slices"

	"github.com/vostfs/vost/repo"
)

// RenameOptions narrow the search for renames. The zero value is git diff's.
type RenameOptions struct {
	// Limit is git's rename limit, 1000 if zero: when deleted times added files
	// exceed its square, only unchanged files and those of one name are paired.
	Limit int
	// Wanted, if set, names the deleted files that are worth comparing by content.
	Wanted func(repo.Path) bool
}

// Renames returns changes with each deleted file joined to an added one that
// is at least half the same. A rename takes the place of its addition.
func Renames(blobs Blobs, changes []repo.Change, options RenameOptions) ([]Pair, error) {
	f := renameFinder{blobs: blobs, pairs: Pairs(changes), wanted: options.Wanted}
	for i, c := range changes {
		if !c.New.Exists() {
			f.deleted = append(f.deleted, &candidate{index: i, path: c.Path, entry: c.Old})
		} else if !c.Old.Exists() {
			f.added = append(f.added, &candidate{index: i, path: c.Path, entry: c.New})
		}
	}
	if len(f.deleted) == 0 || len(f.added) == 0 {
		return f.pairs, nil
	}
	f.pairIdentical()
	f.dropPaired()
	if err := f.prefetch(); err != nil {
		return nil, err
	}
	if err := f.pairByName(); err != nil {
		return nil, err
	}
	f.dropPaired()
	f.deleted = slices.DeleteFunc(f.deleted, f.unwanted)
	if limit := cmp.Or(options.Limit, 1000); len(f.deleted)*len(f.added) <= limit*limit {
		if err := f.pairByContent(); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(f.pairs, func(p Pair) bool { return p == Pair{} }), nil
}

type renameFinder struct {
	blobs          Blobs
	wanted         func(repo.Path) bool
	pairs          []Pair
	deleted, added []*candidate
}

func (f *renameFinder) unwanted(c *candidate) bool { return f.wanted != nil && !f.wanted(c.path) }

func (f *renameFinder) pair(from, to *candidate, s score) {
	from.paired, to.paired = true, true
	p := &f.pairs[to.index]
	p.From, p.Old, p.Similarity = from.path, from.entry, int(s*100/identical)
	f.pairs[from.index] = Pair{}
}

func (f *renameFinder) dropPaired() {
	paired := func(c *candidate) bool { return c.paired }
	f.deleted, f.added = slices.DeleteFunc(f.deleted, paired), slices.DeleteFunc(f.added, paired)
}

// pairIdentical pairs files of equal content, by preference those of equal name.
func (f *renameFinder) pairIdentical() {
	const maxTries = 100
	byID := map[repo.ID][]*candidate{}
	for _, from := range f.deleted {
		byID[from.entry.ID] = append(byID[from.entry.ID], from)
	}
	for _, to := range f.added {
		same, best := byID[to.entry.ID], -1
		for i, from := range same[:min(len(same), maxTries)] {
			if !SameKind(from.entry.Mode, to.entry.Mode) {
				continue
			}
			if from.path.Base() == to.path.Base() {
				best = i
				break
			}
			if best < 0 {
				best = i
			}
		}
		if best >= 0 {
			f.pair(same[best], to, identical)
			copy(same[1:], same[:best])
			byID[to.entry.ID] = same[1:]
		}
	}
}

// pairByName pairs very similar files that alone have their name on each side.
// That settles a moved directory without comparing every file with every other.
func (f *renameFinder) pairByName() error {
	unique := func(candidates []*candidate) map[string]*candidate {
		byName := map[string]*candidate{}
		for _, c := range candidates {
			if _, seen := byName[c.path.Base()]; seen {
				byName[c.path.Base()] = nil
			} else {
				byName[c.path.Base()] = c
			}
		}
		return byName
	}
	added := unique(f.added)
	for name, from := range unique(f.deleted) {
		if to := added[name]; from != nil && to != nil && !f.unwanted(from) {
			s, err := similarity(f.blobs, from, to, sameNameScore)
			if err != nil {
				return err
			}
			if s >= sameNameScore {
				f.pair(from, to, s)
			}
		}
	}
	return nil
}

// pairByContent compares all that is left, and takes the best matches first.
func (f *renameFinder) pairByContent() error {
	const keptPerFile = 4
	type match struct {
		from, to *candidate
		score    score
		sameName int
	}
	better := func(a, b match) int {
		return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(b.sameName, a.sameName))
	}
	var matches []match
	for _, to := range f.added {
		start := len(matches)
		for _, from := range f.deleted {
			s, err := similarity(f.blobs, from, to, renameScore)
			if err != nil {
				return err
			}
			if m := (match{from: from, to: to, score: s}); s >= renameScore {
				if from.path.Base() == to.path.Base() {
					m.sameName = 1
				}
				matches = append(matches, m)
			}
		}
		to.chunks = nil
		slices.SortStableFunc(matches[start:], better)
		matches = matches[:min(len(matches), start+keptPerFile)]
	}
	slices.SortStableFunc(matches, better)
	for _, m := range matches {
		if !m.from.paired && !m.to.paired {
			f.pair(m.from, m.to, m.score)
		}
	}
	return nil
}
