package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode/utf16"

	"github.com/spf13/pflag"
)

// Format is the value of --format.
type Format string

// The output formats.
const (
	Text  Format = "text"
	JSON  Format = "json"
	JSONL Format = "jsonl"
)

// FormatFlag declares a flag, usually "format", that chooses the output format.
func FormatFlag(flags *pflag.FlagSet, name string) *Format {
	format := Text
	Choice(flags, &format, name, "the output format", Text, JSON, JSONL)
	return &format
}

// Layout is how a JSON value is laid out.
type Layout uint8

// The layouts.
const (
	OneLine Layout = iota
	Pretty
)

// EncodeJSON gives vost's JSON: ", " and ": " as separators, only ASCII, "<>&" left alone, and no
// final newline. Keys keep the order of the struct's fields.
func EncodeJSON[T any](value T, layout Layout) ([]byte, error) {
	var compact bytes.Buffer
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	if layout == Pretty {
		encoder.SetIndent("", "  ")
	}
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	out := make([]byte, 0, compact.Len()+compact.Len()/8)
	quoted, escaped := false, false
	for _, c := range string(bytes.TrimSpace(compact.Bytes())) {
		if c > '~' {
			for _, unit := range utf16.AppendRune(nil, c) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
			continue
		}
		if out = append(out, byte(c)); layout == OneLine && !quoted && (c == ',' || c == ':') {
			out = append(out, ' ')
		}
		quoted = quoted != (c == '"' && !escaped)
		escaped = c == '\\' && !escaped
	}
	return out, nil
}

// PrintJSON prints one value and a newline.
func PrintJSON[T any](env *Env, value T, layout Layout) error {
	data, err := EncodeJSON(value, layout)
	if err == nil {
		env.Printf("%s\n", data)
	}
	return err
}

// PrintList prints items as an array in the given layout, as one JSON line each, or, for Text,
// each by text.
func PrintList[T any](env *Env, format Format, layout Layout, items []T, text func(T)) error {
	if format == JSON {
		return PrintJSON(env, append([]T{}, items...), layout)
	}
	for _, item := range items {
		if format == Text {
			text(item)
		} else if err := PrintJSON(env, item, OneLine); err != nil {
			return err
		}
	}
	return nil
}
