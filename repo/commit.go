package repo

import (
	"fmt"
	"strings"
)

// Commit is a commit object.
type Commit struct {
	ID                ID // zero until stored
	Tree              ID
	Parents           []ID // none at a shallow boundary
	Author, Committer Signature
	Message           string

	rest string // as read: everything after the parent lines
}

// ParseCommit decodes a commit object.
func ParseCommit(format Format, data []byte) (*Commit, error) {
	c := &Commit{}
	var ok bool
	if c.Tree, c.rest, ok = cutID(format, string(data), "tree "); !ok {
		return nil, fail(ErrCorrupt, "commit has no valid tree line")
	}
	for strings.HasPrefix(c.rest, "parent ") {
		var parent ID
		if parent, c.rest, ok = cutID(format, c.rest, "parent "); !ok {
			return nil, fail(ErrCorrupt, "commit has a malformed parent line")
		}
		c.Parents = append(c.Parents, parent)
	}
	var headers string
	headers, c.Message, _ = strings.Cut(c.rest, "\n\n")
	c.Author = parseSignature(header(headers, "author "))
	c.Committer = parseSignature(header(headers, "committer "))
	return c, nil
}

// cutID takes the line "<key><id>" off the front of text.
func cutID(format Format, text, key string) (id ID, rest string, ok bool) {
	line, rest, _ := strings.Cut(text, "\n")
	value, ok := strings.CutPrefix(line, key)
	id, err := ParseID(value)
	return id, rest, ok && err == nil && int(id.size) == format.Size()
}

func header(headers, key string) string {
	for line := range strings.SplitSeq(headers, "\n") {
		if value, ok := strings.CutPrefix(line, key); ok {
			return value
		}
	}
	return ""
}

// Parent returns the first parent, or the zero ID.
func (c *Commit) Parent() ID {
	if len(c.Parents) == 0 {
		return ID{}
	}
	return c.Parents[0]
}

// Subject returns the first line of the message.
func (c *Commit) Subject() string {
	subject, _, _ := strings.Cut(strings.TrimLeft(c.Message, "\n"), "\n")
	return subject
}

// Encode returns the object for c's fields. Headers that Commit has no field for are left out.
func (c *Commit) Encode() []byte {
	return fmt.Appendf(encodeLinks(c.Tree, c.Parents), "author %s\ncommitter %s\n\n%s", c.Author, c.Committer, c.Message)
}

// Rewrite returns the object for a commit that was read, with another tree and other parents.
// Every other byte is kept, signatures and extra headers included.
func (c *Commit) Rewrite(tree ID, parents []ID) []byte {
	return append(encodeLinks(tree, parents), c.rest...)
}

func encodeLinks(tree ID, parents []ID) []byte {
	data := append(make([]byte, 0, 512), "tree "+tree.String()+"\n"...)
	for _, p := range parents {
		data = append(data, "parent "+p.String()+"\n"...)
	}
	return data
}
