package merge

import (
	"errors"
	"slices"
	"strconv"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// CopyName returns the name for our side of a conflict with the commit theirs:
// <name>.conflict-<short id>, numbered from the second attempt on, and cut to fit a directory.
func CopyName(name string, theirs repo.ID, attempt int) string {
	const maxName = 255
	suffix := ".conflict-" + theirs.Short()
	if attempt > 1 {
		suffix += "-" + strconv.Itoa(attempt)
	}
	return name[:min(len(name), maxName-len(suffix))] + suffix
}

// KeepingBoth is [Commits] for when nobody is there to settle a conflict: [KeepTrees] over the
// merge base. copies lists our sides of the conflicts.
func KeepingBoth(w *repo.Writer, ours, theirs repo.ID) (tree repo.ID, copies []repo.Path, err error) {
	ourTree, err := w.Objects().TreeOf(ours)
	if err != nil {
		return tree, nil, err
	}
	roots, err := rootsOf(w, lineage{ourTree, []repo.ID{ours}}, theirs, 0)
	if err != nil {
		return tree, nil, err
	}
	kept, err := KeepTrees(w, roots[baseSide], roots[ourSide], roots[theirSide], theirs)
	return kept.Tree, kept.Copies, err
}

// Kept is the outcome of [KeepTrees].
type Kept struct {
	Tree repo.ID
	// Copies are the files and directories that a conflict put under a [CopyName], sorted.
	Copies []repo.Path
	// Files says what became of each file that either side changed.
	Files []KeptFile
}

// A KeptFile follows one file through a merge.
type KeptFile struct {
	Base, Ours, Theirs Version
	// Merged is the result, and Copy our version if that conflicts with it.
	Merged, Copy Version
}

// A Version is an entry, which may be absent, and its place in its tree.
type Version struct {
	Path repo.Path
	repo.Entry
}

// KeepTrees is [Trees] for when nobody is there to settle a conflict. Their version then keeps the
// name, and ours goes beside it under its [CopyName] for the commit by. A file that we deleted and
// they changed stays. No file gets markers.
func KeepTrees(w *repo.Writer, base, ours, theirs, by repo.ID) (kept Kept, err error) {
	k := keeper{treeMerge: newTreeMerge(w, [3]repo.ID{base, ours, theirs}, Labels{}, 0), by: by}
	k.unattended = true
	if k.Tree, err = k.run(k.resolve, theirSide); err != nil {
		return Kept{}, err
	}
	slices.Sort(k.Copies)
	return k.Kept, nil
}

type keeper struct {
	*treeMerge
	Kept
	by repo.ID
}

func (k *keeper) resolve(path repo.Path, f *file) error {
	version := func(s side) Version { return Version{f.origins[s], f.versions[s]} }
	kept := KeptFile{Base: version(baseSide), Ours: version(ourSide), Theirs: version(theirSide)}
	merged, clean, err := k.mergeOrTheirs(path, f)
	if kept.Merged = (Version{path, merged}); err == nil && !clean {
		kept.Copy.Entry = kept.Ours.Entry
		kept.Copy.Path, err = k.copyPath(path)
		k.settle(kept.Copy.Path, f, kept.Copy.Entry)
	}
	if err == nil && k.dirs[path] && merged.Exists() {
		if f.here[theirSide].Exists() {
			err = k.moveDirAside(path)
		} else {
			kept.Merged.Path, err = k.copyPath(path)
		}
	}
	k.settle(kept.Merged.Path, f, merged)
	if kept.Ours.Exists() || kept.Theirs.Exists() {
		k.Files = append(k.Files, kept)
	}
	return err
}

// mergeOrTheirs returns their version, and false, if ours conflicts with it.
func (k *keeper) mergeOrTheirs(path repo.Path, f *file) (merged repo.Entry, clean bool, err error) {
	base, ours, theirs := f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]
	switch {
	case ours.Same(base) || ours.Same(theirs) || !ours.Exists() && !theirs.Same(base):
		return theirs, true, nil
	case theirs.Same(base):
		return ours, true, nil
	case !theirs.Exists() || !diff.SameKind(ours.Mode, theirs.Mode):
		return theirs, false, nil
	}
	merged, clean, err = k.mergeVersions(path, f, 0)
	if errors.Is(err, repo.ErrNotFound) && !k.objects.Has(base.ID) {
		return theirs, false, nil
	}
	// A clean merge of lines can still make a .gitmodules that git rejects.
	if err == nil && clean && merged.Mode.IsRegular() && repo.HasCheckedContent(path.Base()) {
		var data []byte
		data, err = k.objects.Blob(merged.ID)
		clean = repo.CheckContent(path.Base(), data) == nil
	}
	if !clean {
		return theirs, ours.ID == theirs.ID, err
	}
	return merged, true, err
}

// moveDirAside renames our directory where they have a file. All that is left in it is in merged,
// since they changed every path below it.
func (k *keeper) moveDirAside(dir repo.Path) error {
	k.Copies = slices.DeleteFunc(k.Copies, dir.Contains)
	aside, err := k.copyPath(dir)
	for i := len(k.Files) - 1; i >= 0; i-- {
		for _, v := range [...]*Version{&k.Files[i].Merged, &k.Files[i].Copy} {
			if v.Exists() && dir.Contains(v.Path) {
				delete(k.merged, v.Path)
				v.Path = aside + v.Path[len(dir):]
				k.merged[v.Path] = v.Entry
			}
		}
	}
	return err
}

func (k *keeper) copyPath(path repo.Path) (repo.Path, error) {
	for attempt := 1; ; attempt++ {
		aside := path.Dir().Join(CopyName(path.Base(), k.by, attempt))
		if taken, err := k.taken(aside); err != nil || !taken {
			k.Copies = append(k.Copies, aside)
			return aside, err
		}
	}
}
