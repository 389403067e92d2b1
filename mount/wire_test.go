package mount

import (
	"bytes"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

func TestAnyBytesCrossTheControlSocket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := string(rapid.SliceOf(rapid.Byte()).Draw(t, "name"))
		sent := response{
			Error: name, Moved: []repo.Ref{{Name: repo.Branch(name), ID: repo.SHA256.EmptyTree()}},
			Status: []fs.Status{{Local: []repo.Path{repo.Path(name)}}},
		}
		var wire bytes.Buffer
		if err := writeMessage(&wire, sent); err != nil {
			t.Fatal(err)
		}
		if got, err := readMessage[response](&wire); err != nil || !reflect.DeepEqual(got, sent) {
			t.Fatalf("got %+v, %v; sent %+v", got, err, sent)
		}
	})
}
