package mount

import (
	"encoding/json"
	"io"
	"reflect"
	"strings"
)

// message is what goes over the control socket: one line of JSON. Names are bytes and JSON is
// Unicode, so each byte of a string travels as the code point of that number.
type message interface{ request | response }

func writeMessage[M message](w io.Writer, m M) error {
	recode(reflect.ValueOf(&m).Elem(), func(text string) string {
		var wide strings.Builder
		for _, b := range []byte(text) {
			wide.WriteRune(rune(b))
		}
		return wide.String()
	})
	return json.NewEncoder(w).Encode(m)
}

func readMessage[M message](r io.Reader) (m M, err error) {
	err = json.NewDecoder(r).Decode(&m)
	recode(reflect.ValueOf(&m).Elem(), func(wide string) string {
		text := make([]byte, 0, len(wide))
		for _, c := range wide {
			text = append(text, byte(c))
		}
		return string(text)
	})
	return m, err
}

// recode converts every string in v. It copies slices and pointers, which others may share.
func recode(v reflect.Value, convert func(string) string) {
	switch kind := v.Kind(); {
	case !v.CanSet():
	case kind == reflect.String:
		v.SetString(convert(v.String()))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			recode(v.Field(i), convert)
		}
	case kind == reflect.Slice && v.Len() > 0:
		v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
		for i := range v.Len() {
			recode(v.Index(i), convert)
		}
	case kind == reflect.Pointer && !v.IsNil():
		own := reflect.New(v.Type().Elem())
		own.Elem().Set(v.Elem())
		v.Set(own)
		recode(own.Elem(), convert)
	}
}
