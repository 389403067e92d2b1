package diff

import (
	"bytes"
	"strconv"
	"unicode/utf8"
)

// DefaultContext is the number of unchanged lines that git shows around an edit.
const DefaultContext = 3

// appendHunks appends to out the "@@" sections of a unified diff between two
// texts, with context unchanged lines around each edit.
func appendHunks(out, before, after []byte, context int) []byte {
	a, b := Split(before), Split(after)
	context = min(max(context, 0), len(a))
	var heading []byte
	searched := 0 // the lines before this were searched for a heading
	for edits := Lines(a, b, Readable); len(edits) > 0; {
		n := 1
		for n < len(edits) && edits[n].Old-edits[n-1].OldEnd <= 2*context {
			n++
		}
		first, last := edits[0], edits[n-1]
		lead, trail := min(context, first.Old), min(context, len(a)-last.OldEnd)
		pos := first.Old - lead
		if found := lastHeading(a[searched:pos]); found != nil {
			heading = found
		}
		searched = pos

		out = appendRange(append(out, "@@ -"...), pos, last.OldEnd+trail)
		out = appendRange(append(out, " +"...), first.New-lead, last.NewEnd+trail)
		out = append(out, " @@"...)
		if heading != nil {
			out = append(append(out, ' '), heading...)
		}
		out = append(out, '\n')
		for _, e := range edits[:n] {
			out = appendLines(out, ' ', a[pos:e.Old])
			out = appendLines(out, '-', a[e.Old:e.OldEnd])
			out = appendLines(out, '+', b[e.New:e.NewEnd])
			pos = e.OldEnd
		}
		out = appendLines(out, ' ', a[pos:pos+trail])
		edits = edits[n:]
	}
	return out
}

// lastHeading returns the last line that looks like the start of a definition:
// one that begins with a letter, an underscore or a dollar sign.
func lastHeading(lines [][]byte) []byte {
	const maxLength = 80
	for i := len(lines) - 1; i >= 0; i-- {
		line := lines[i]
		if c := line[0]; 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' {
			return validPrefix(bytes.TrimRight(line[:min(len(line), maxLength)], " \t\r\n"))
		}
	}
	return nil
}

// validPrefix returns s up to its first byte that is not part of valid UTF-8.
func validPrefix(s []byte) []byte {
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRune(s[i:])
		if r == utf8.RuneError && size == 1 {
			return s[:i]
		}
		i += size
	}
	return s
}

func appendRange(out []byte, start, end int) []byte {
	out = strconv.AppendInt(out, int64(min(start+1, end)), 10)
	if end-start != 1 {
		out = strconv.AppendInt(append(out, ','), int64(end-start), 10)
	}
	return out
}

func appendLines(out []byte, sign byte, lines [][]byte) []byte {
	for _, line := range lines {
		out = append(append(out, sign), line...)
		if line[len(line)-1] != '\n' {
			out = append(out, "\n\\ No newline at end of file\n"...)
		}
	}
	return out
}
