package merge

import (
	"maps"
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

// KeepingBoth is [Commits] for when nobody is there to settle a conflict. It merges by path and
// then by line, and follows no renames. Where that conflicts, their version keeps the name and
// ours goes beside it under its [CopyName]; copies lists those. No file gets markers.
func KeepingBoth(w *repo.Writer, ours, theirs repo.ID) (tree repo.ID, copies []repo.Path, err error) {
	ourTree, err := w.Objects().TreeOf(ours)
	if err != nil {
		return tree, nil, err
	}
	roots, err := rootsOf(w, lineage{ourTree, []repo.ID{ours}}, theirs, 0)
	if err != nil {
		return tree, nil, err
	}
	k := keeper{treeMerge: newTreeMerge(w, roots, Labels{}, 0), theirs: theirs}
	if err = k.collect(); err == nil {
		err = k.prefetch()
	}
	paths := slices.Sorted(maps.Keys(k.files))
	for i := len(paths) - 1; i >= 0 && err == nil; i-- { // what is in a directory, before a file of its name
		err = k.resolve(paths[i], k.files[paths[i]])
	}
	if err == nil {
		tree, err = k.writeTree(paths)
	}
	slices.Sort(k.copies)
	return tree, k.copies, err
}

type keeper struct {
	*treeMerge
	theirs repo.ID
	copies []repo.Path
}

func (k *keeper) resolve(path repo.Path, f *file) (err error) {
	base, ours, theirs := f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]
	merged, clean := theirs, false
	switch {
	case ours.Same(base) || ours.Same(theirs) || !ours.Exists() && !theirs.Same(base):
		clean = true
	case theirs.Same(base):
		merged, clean = ours, true
	case theirs.Exists() && diff.SameKind(ours.Mode, theirs.Mode):
		if merged, clean, err = k.mergeVersions(path, f, 0); err != nil {
			return err
		}
		// A clean merge of lines can still make a .gitmodules that git rejects.
		if clean && merged.Mode.IsRegular() && repo.HasCheckedContent(path.Base()) {
			data, err := k.objects.Blob(merged.ID)
			if err != nil {
				return err
			}
			clean = repo.CheckContent(path.Base(), data) == nil
		}
	}
	if k.dirs[path] && !theirs.Exists() && ours.Exists() && !ours.Same(base) {
		clean = false // our file, where they have a directory
	}
	if !clean {
		aside, err := k.copyPath(path)
		if err != nil {
			return err
		}
		k.settle(aside, f, ours)
		merged = theirs
	}
	if k.dirs[path] && merged.Exists() {
		if err := k.moveDirAside(path); err != nil {
			return err
		}
	}
	k.settle(path, f, merged)
	return nil
}

// moveDirAside renames our directory where they have a file. All that is left in it is in merged,
// since they changed every path below it.
func (k *keeper) moveDirAside(dir repo.Path) error {
	k.copies = slices.DeleteFunc(k.copies, dir.Contains)
	aside, err := k.copyPath(dir)
	for _, path := range slices.Collect(maps.Keys(k.merged)) {
		if dir.Contains(path) {
			k.merged[aside+path[len(dir):]] = k.merged[path]
			delete(k.merged, path)
		}
	}
	return err
}

func (k *keeper) copyPath(path repo.Path) (repo.Path, error) {
	for attempt := 1; ; attempt++ {
		aside := path.Dir().Join(CopyName(path.Base(), k.theirs, attempt))
		if taken, err := k.taken(aside); err != nil || !taken {
			k.copies = append(k.copies, aside)
			return aside, err
		}
	}
}
