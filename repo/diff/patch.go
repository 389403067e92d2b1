package diff

import (
	"fmt"
	"io"
	"strings"

	"github.com/vostfs/vost/repo"
)

// A Printer writes changes in git's formats.
type Printer struct {
	Blobs Blobs
	// Context is the number of unchanged lines around an edit, usually [DefaultContext].
	Context int
	// KeepUTF8 prints paths outside ASCII as they are, not in octal.
	KeepUTF8 bool
	// Width is the number of columns that a diffstat may fill, 80 if zero.
	Width int
	// Abbreviate shortens ids. If nil, they have seven digits.
	Abbreviate func(repo.ID) string
}

func (p Printer) short(id repo.ID) string {
	if p.Abbreviate == nil {
		return id.Short()
	}
	return p.Abbreviate(id)
}

func (p Printer) quote(path repo.Path) string { return Quote(string(path), p.KeepUTF8) }

// Patch writes pairs as git diff does.
func (p Printer) Patch(w io.Writer, pairs []Pair) error {
	if err := prefetch(p.Blobs, pairs); err != nil {
		return err
	}
	var out []byte
	for _, pair := range pairs {
		parts := []Pair{pair}
		if pair.Letter() == 'T' {
			parts = Pairs([]repo.Change{{Path: pair.Path, Old: pair.Old}, {Path: pair.Path, New: pair.New}})
		}
		for _, part := range parts {
			var err error
			if out, err = p.appendPatch(out[:0], part); err != nil {
				return fmt.Errorf("%s: %w", p.quote(pair.Path), err)
			}
			if _, err := w.Write(out); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p Printer) appendPatch(out []byte, pair Pair) ([]byte, error) {
	if pair.Unmerged {
		return fmt.Appendf(out, "* Unmerged path %s\n", pair.Path), nil
	}
	oldName, newName := p.quote("a/"+pair.OldPath()), p.quote("b/"+pair.Path)
	out = fmt.Appendf(out, "diff --git %s %s\n", oldName, newName)
	sameMode := ""
	switch {
	case !pair.Old.Exists():
		out, oldName = fmt.Appendf(out, "new file mode %s\n", pair.New.Mode), "/dev/null"
	case !pair.New.Exists():
		out, newName = fmt.Appendf(out, "deleted file mode %s\n", pair.Old.Mode), "/dev/null"
	case pair.Old.Mode != pair.New.Mode:
		out = fmt.Appendf(out, "old mode %s\nnew mode %s\n", pair.Old.Mode, pair.New.Mode)
	default:
		sameMode = " " + pair.New.Mode.String()
	}
	if pair.From != "" {
		out = fmt.Appendf(out, "similarity index %d%%\nrename from %s\nrename to %s\n", pair.Similarity, p.quote(pair.From), p.quote(pair.Path))
	}
	if pair.Old.ID == pair.New.ID {
		return out, nil
	}
	out = fmt.Appendf(out, "index %s..%s%s\n", p.short(pair.Old.ID), p.short(pair.New.ID), sameMode)
	before, after, err := pair.read(p.Blobs)
	switch {
	case err != nil:
		return nil, err
	case before.binary || after.binary:
		return fmt.Appendf(out, "Binary files %s and %s differ\n", oldName, newName), nil
	case len(before.data)+len(after.data) == 0:
		return out, nil
	}
	out = fmt.Appendf(out, "--- %s\n+++ %s\n", endName(oldName), endName(newName))
	return appendHunks(out, before.data, after.data, p.Context), nil
}

// endName adds the tab by which patch(1) finds the end of a name with spaces.
func endName(name string) string {
	if strings.Contains(name, " ") {
		return name + "\t"
	}
	return name
}

// Summary writes a line for each file created, deleted, renamed or changed in
// mode, as git diff --summary does.
func (p Printer) Summary(w io.Writer, pairs []Pair) error {
	var out []byte
	for _, pair := range pairs {
		name := " " + p.quote(pair.Path)
		switch pair.Letter() {
		case 'A':
			out = fmt.Appendf(out, " create mode %s%s\n", pair.New.Mode, name)
			continue
		case 'D':
			out = fmt.Appendf(out, " delete mode %s%s\n", pair.Old.Mode, name)
			continue
		case 'R':
			out, name = fmt.Appendf(out, " rename %s (%d%%)\n", p.title(pair), pair.Similarity), ""
		}
		if pair.Old.Mode != pair.New.Mode {
			out = fmt.Appendf(out, " mode change %s => %s%s\n", pair.Old.Mode, pair.New.Mode, name)
		}
	}
	_, err := w.Write(out)
	return err
}

// title names a pair on one line, a rename as in "src/{old => new}/main.go".
func (p Printer) title(pair Pair) string {
	from, to := p.quote(pair.OldPath()), p.quote(pair.Path)
	if pair.From == "" {
		return to
	}
	prefix, suffix := 0, 0
	if from[0] != '"' && to[0] != '"' {
		shorter := min(len(from), len(to))
		for i := 0; i < shorter && from[i] == to[i]; i++ {
			if from[i] == '/' {
				prefix = i + 1
			}
		}
		// The two may share the slash between them.
		for n := 1; n <= shorter-max(prefix-1, 0) && from[len(from)-n] == to[len(to)-n]; n++ {
			if from[len(from)-n] == '/' {
				suffix = n
			}
		}
	}
	if prefix+suffix == 0 {
		return from + " => " + to
	}
	middle := func(s string) string { return s[prefix:max(len(s)-suffix, prefix)] }
	return from[:prefix] + "{" + middle(from) + " => " + middle(to) + "}" + to[len(to)-suffix:]
}
