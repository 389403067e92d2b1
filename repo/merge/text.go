// Package merge combines two versions of a text, a tree or a history that
// stem from a common one, with the results that git gives.
package merge

import (
	"bytes"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo/diff"
)

// MaxTextSize is the size in bytes of the largest file that is merged by lines.
const MaxTextSize = 64 << 20

// Labels name the two sides in conflict markers.
type Labels struct{ Ours, Theirs string }

// Text merges the changes from base to ours and from base to theirs line by
// line, as git merge-file does. Where they collide, merged holds both between
// conflict markers and clean is false.
//
// If any version is binary or larger than [MaxTextSize], the result is ours and
// is never clean. Callers settle the cases where two versions are equal first.
func Text(base, ours, theirs []byte, labels Labels) (merged []byte, clean bool) {
	if !mergeable(base, ours, theirs) {
		return ours, false
	}
	return textMerge{labels: labels, algorithm: diff.Myers, markerSize: markerSize, joinOverPunctuation: true}.run(base, ours, theirs)
}

const markerSize = 7

func mergeable(versions ...[]byte) bool {
	return !slices.ContainsFunc(versions, func(v []byte) bool { return len(v) > MaxTextSize || diff.IsBinary(v) })
}

// A textMerge holds the settings in which git merge and git merge-file differ.
type textMerge struct {
	labels              Labels
	algorithm           diff.Algorithm
	markerSize          int
	joinOverPunctuation bool // join conflicts that no letter or digit separates
}

func (m textMerge) run(baseText, oursText, theirsText []byte) (merged []byte, clean bool) {
	base, ours, theirs := diff.Split(baseText), diff.Split(oursText), diff.Split(theirsText)
	regions := m.join(m.narrow(m.regions(base, ours, theirs), ours, theirs), ours)
	merged, clean = make([]byte, 0, max(len(oursText), len(theirsText))), true
	pos := 0
	for _, r := range regions {
		if r.source == fromOurs {
			continue
		}
		merged = appendLines(merged, ours[pos:r.ours.start])
		pos = r.ours.end
		if r.source == fromTheirs {
			merged = appendLines(merged, r.theirs.of(theirs))
			continue
		}
		clean = false
		eol := "\n"
		if len(base) > 0 && endsInCRLF(base[0]) && mayUseCRLF(ours, r.ours.start) && mayUseCRLF(theirs, r.theirs.start) {
			eol = "\r\n"
		}
		merged = m.appendMarker(merged, "<", m.labels.Ours, eol)
		merged = m.appendMarker(appendLines(merged, r.ours.of(ours)), "=", "", eol)
		merged = m.appendMarker(appendLines(merged, r.theirs.of(theirs)), ">", m.labels.Theirs, eol)
	}
	return appendLines(merged, ours[pos:]), clean
}

func (m textMerge) appendMarker(out []byte, sign, label, eol string) []byte {
	if len(out) > 0 && out[len(out)-1] != '\n' {
		out = append(out, eol...)
	}
	out = append(out, strings.Repeat(sign, m.markerSize)...)
	if label != "" {
		out = append(append(out, ' '), strings.ReplaceAll(label, "\n", " ")...)
	}
	return append(out, eol...)
}

func appendLines(out []byte, lines [][]byte) []byte {
	for _, line := range lines {
		out = append(out, line...)
	}
	return out
}

func endsInCRLF(line []byte) bool { return bytes.HasSuffix(line, []byte("\r\n")) }

// mayUseCRLF reports whether the complete line nearest above line i, if there
// is one, ends in CRLF.
func mayUseCRLF(lines [][]byte, i int) bool {
	if n := len(lines); n > 0 && !bytes.HasSuffix(lines[n-1], []byte("\n")) {
		lines = lines[:n-1]
	}
	return len(lines) == 0 || endsInCRLF(lines[min(max(i-1, 0), len(lines)-1)])
}
