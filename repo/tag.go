package repo

import (
	"fmt"
	"strings"
)

// Tag is an annotated tag.
type Tag struct {
	Object  ID
	Type    Type
	Name    string
	Tagger  Signature
	Message string
}

// ParseTag decodes a tag object.
func ParseTag(format Format, data []byte) (*Tag, error) {
	object, rest, ok := cutID(format, string(data), "object ")
	headers, message, _ := strings.Cut(rest, "\n\n")
	kind, err := ParseType(header(headers, "type "))
	if !ok || err != nil {
		return nil, fail(ErrCorrupt, "tag has no valid object and type lines")
	}
	return &Tag{object, kind, header(headers, "tag "), parseSignature(header(headers, "tagger ")), message}, nil
}

// Encode returns the object for t.
func (t *Tag) Encode() []byte {
	return fmt.Appendf(nil, "object %s\ntype %s\ntag %s\ntagger %s\n\n%s", t.Object, t.Type, t.Name, t.Tagger, t.Message)
}
