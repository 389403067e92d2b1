package gitcmd

import (
	"encoding/hex"
	"strings"

	"github.com/vostfs/vost/repo"
)

// expand appends the template with git's placeholders filled in. Unknown ones stay as they are.
func (f *commitFormat) expand(s *session, out []byte, c *repo.Commit) []byte {
	for rest := f.template; rest != ""; {
		text, after, found := strings.Cut(rest, "%")
		if out, rest = append(out, text...), after; found {
			value, length := f.placeholder(s, c, after+"\x00\x00\x00")
			out, rest = append(out, value...), after[length:]
		}
	}
	return out
}

// placeholder returns the value of what follows a "%", and how long that is.
func (f *commitFormat) placeholder(s *session, c *repo.Commit, code string) (string, int) {
	switch code[0] {
	case '%':
		return "%", 1
	case 'n':
		return "\n", 1
	case 'H':
		return c.ID.String(), 1
	case 'h':
		return s.short(c.ID), 1
	case 'T':
		return c.Tree.String(), 1
	case 't':
		return s.short(c.Tree), 1
	case 'P':
		return joinIDs(c.Parents, repo.ID.String), 1
	case 'p':
		return joinIDs(c.Parents, s.short), 1
	case 's':
		return subjectOf(c.Message), 1
	case 'b':
		_, body := splitMessage(c.Message)
		return body, 1
	case 'B':
		return c.Message, 1
	case 'd':
		return f.decoration(c.ID), 1
	case 'D':
		return strings.Join(f.labels[c.ID], ", "), 1
	case 'a':
		return f.signaturePart(c.Author, code[1])
	case 'c':
		return f.signaturePart(c.Committer, code[1])
	case 'x':
		if b, err := hex.DecodeString(code[1:3]); err == nil {
			return string(b), 3
		}
	case 'C': // colours are left out
		for _, name := range []string{"Cred", "Cgreen", "Cblue", "Creset"} {
			if strings.HasPrefix(code, name) {
				return "", len(name)
			}
		}
		if end := strings.IndexByte(code, ')'); code[1] == '(' && end > 0 {
			return "", end + 1
		}
	}
	return "%", 0
}

func (f *commitFormat) signaturePart(who repo.Signature, code byte) (string, int) {
	switch code {
	case 'n', 'N':
		return who.Name, 2
	case 'e', 'E':
		return who.Email, 2
	}
	if i := strings.IndexByte("diIDstr", code); i >= 0 {
		return string(appendDate(nil, who.When, [...]string{f.date, "iso", "iso-strict", "rfc", "short", "unix", "relative"}[i])), 2
	}
	return "%", 0
}
