package merge

import (
	"context"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

// mergeVersions merges the mode and content of a file that both sides have.
// Markers are longer by extra where the result may be merged again.
func (m *treeMerge) mergeVersions(path repo.Path, f *file, extra int) (merged repo.Entry, clean bool, err error) {
	base, ours, theirs := f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]
	merged.Mode, clean = pick(base.Mode, ours.Mode, theirs.Mode)
	var picked bool
	if merged.ID, picked = pick(base.ID, ours.ID, theirs.ID); picked {
		return merged, clean, nil
	}
	if !ours.Mode.IsRegular() || !theirs.Mode.IsRegular() {
		if m.depth > 0 {
			return base, false, nil
		}
		return ours, false, nil
	}

	texts, ok, err := m.readTexts(f)
	if err != nil {
		return merged, false, err
	}
	labels := Labels{m.labels[ourSide], m.labels[theirSide]}
	if f.origins[baseSide] != f.origins[ourSide] || f.origins[baseSide] != f.origins[theirSide] {
		labels = Labels{labels.Ours + ":" + string(f.origins[ourSide]), labels.Theirs + ":" + string(f.origins[theirSide])}
	}
	switch {
	case ok:
		text, textClean := textMerge{labels: labels, algorithm: diff.Histogram, markerSize: markerSize + 2*m.depth + extra}.
			run(texts[baseSide], texts[ourSide], texts[theirSide])
		merged.ID, err = m.writer.Put(repo.BlobType, text)
		ok = textClean
	case m.depth > 0 && base.Mode.IsRegular():
		merged.ID = base.ID
	case m.depth > 0:
		merged.ID, err = m.writer.Put(repo.BlobType, nil)
	default:
		m.say(path, "warning: Cannot merge binary files: %s (%s vs. %s)", path, labels.Ours, labels.Theirs)
	}
	m.say(path, "Auto-merging %s", path)
	return merged, clean && ok, err
}

// pick returns the value of the side that changed, or ours and false if both did, differently.
func pick[T comparable](base, ours, theirs T) (T, bool) {
	if ours == base {
		return theirs, true
	}
	return ours, theirs == base || theirs == ours
}

// prefetch has a partial clone fetch the files that must be merged by line.
func (m *treeMerge) prefetch() error {
	var ids []repo.ID
	for _, f := range m.files {
		base, ours, theirs := f.versions[baseSide], f.versions[ourSide], f.versions[theirSide]
		if _, picked := pick(base.ID, ours.ID, theirs.ID); !picked && ours.Mode.IsRegular() && theirs.Mode.IsRegular() {
			ids = repo.AppendBlobs(ids, base, ours, theirs)
		}
	}
	return m.objects.Prefetch(context.Background(), ids...)
}

// readTexts returns the three versions of f, if they can be merged by lines.
func (m *treeMerge) readTexts(f *file) (texts [3][]byte, ok bool, err error) {
	for s, e := range f.versions {
		if !e.Mode.IsRegular() {
			continue
		}
		if size, err := m.objects.Size(e.ID); err != nil || size > MaxTextSize {
			return texts, false, err
		}
		if texts[s], err = m.objects.Blob(e.ID); err != nil {
			return texts, false, err
		}
	}
	return texts, mergeable(texts[:]...), nil
}
