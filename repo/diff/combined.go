package diff

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// A Merged is a file that differs from its version in each parent of a merge.
type Merged struct {
	Path    repo.Path
	Parents []repo.Entry
	Result  repo.Entry
	// OnDisk says that Result is a file in the work tree, for which git prints no id.
	OnDisk bool
}

// Combined writes m as git diff --cc does: with a column for each parent, and
// only the hunks in which the result is not simply that of one parent.
func (p Printer) Combined(w io.Writer, m Merged) error {
	if len(m.Parents) > maxParents {
		return fmt.Errorf("cannot compare more than %d parents: %w", maxParents, repo.ErrLimit)
	}
	result, err := readVersion(p.Blobs, m.Result)
	if err != nil {
		return err
	}
	binary, parents := result.binary, make([][][]byte, len(m.Parents))
	for i, e := range m.Parents {
		v, err := readVersion(p.Blobs, e)
		if err != nil {
			return err
		}
		binary, parents[i] = binary || v.binary, Split(v.data)
	}
	out, modesDiffer := p.combinedHeader(m)
	if binary {
		_, err = w.Write(append(out, "Binary files differ\n"...))
		return err
	}
	var hunks []byte
	if m.Result.Exists() {
		hunks = newCombination(Split(result.data), parents, max(p.Context, 0)).appendHunks(nil)
	}
	if len(hunks) == 0 && !modesDiffer && !m.OnDisk {
		return nil
	}
	oldName, newName := p.quote("a/"+m.Path), p.quote("b/"+m.Path)
	if !m.Result.Exists() {
		newName = "/dev/null"
	} else if !slices.ContainsFunc(m.Parents, repo.Entry.Exists) {
		oldName = "/dev/null"
	}
	_, err = w.Write(fmt.Appendf(out, "--- %s\n+++ %s\n%s", oldName, newName, hunks))
	return err
}

func (p Printer) combinedHeader(m Merged) (out []byte, modesDiffer bool) {
	var ids, modes []string
	for _, e := range m.Parents {
		ids, modes = append(ids, p.short(e.ID)), append(modes, e.Mode.String())
		modesDiffer = modesDiffer || e.Mode != m.Result.Mode
	}
	if m.OnDisk {
		m.Result.ID = repo.ID{}
	}
	out = fmt.Appendf(nil, "diff --cc %s\nindex %s..%s\n", p.quote(m.Path), strings.Join(ids, ","), p.short(m.Result.ID))
	switch {
	case !modesDiffer:
	case !m.Result.Exists():
		out = fmt.Appendf(out, "deleted file mode %s\n", strings.Join(modes, ","))
	case !slices.ContainsFunc(m.Parents, repo.Entry.Exists):
		out = fmt.Appendf(out, "new file mode %s\n", m.Result.Mode)
	default:
		out = fmt.Appendf(out, "mode %s..%s\n", strings.Join(modes, ","), m.Result.Mode)
	}
	return out, modesDiffer
}
