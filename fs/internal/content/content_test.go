package content

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

type plainDir string

func (d plainDir) Use(work func(string) error) error { return work(string(d)) }

// file is a Body, changed as its owner would, and the bytes that it should have.
type file struct {
	*testing.T
	dir   string
	files *Files
	body  *Body
	want  []byte
}

func newFile(t *testing.T) *file {
	dir := t.TempDir()
	f := &file{T: t, dir: dir, files: NewFiles(plainDir(dir)), body: &Body{}}
	t.Cleanup(func() { f.ok(f.files.Close()) })
	return f
}

func (f *file) ok(err error) {
	if f.Helper(); err != nil {
		f.Fatal(err)
	}
}

func (f *file) set(next *Body) {
	Replace(f.body, next)
	f.body = next
}

func (f *file) grow(size int) { f.want = append(f.want, make([]byte, max(size-len(f.want), 0))...) }

func (f *file) write(data []byte, offset int) {
	f.grow(offset + len(data))
	if copy(f.want[offset:], data); f.body.TakesPatch(len(data)) {
		p, err := f.files.Spool(data, int64(offset))
		f.ok(err)
		f.body.Add(p)
		return
	}
	c := f.body.Content(nil)
	staged, err := f.files.Stage(&c)
	f.ok(err)
	defer staged.Drop()
	size, err := staged.Edit(Write(data, int64(offset), c.Size()))
	f.ok(err)
	f.set(f.body.Restaged(staged, size))
}

func (f *file) tidy() {
	sparse, err := f.files.Sparse(0)
	f.ok(err)
	next, err := f.body.Evacuated(sparse, f.files)
	if f.ok(err); next != nil {
		f.set(next)
	}
	garbage, err := f.files.Garbage(0)
	f.ok(errors.Join(err, f.files.Remove(garbage)))
}

func (f *file) check(c *Content, want []byte) {
	f.Helper()
	if got, err := c.Bytes(); err != nil || !bytes.Equal(got, want) {
		f.Fatalf("read %d bytes that are not the %d written: %v", len(got), len(want), err)
	}
}

func TestHeldContentStaysAsItWasWhateverFollows(t *testing.T) {
	f, source := newFile(t), rand.NewChaCha8([32]byte{})
	dice := rand.New(source)
	var held *Content
	var heldBytes []byte
	for range 400 {
		switch dice.IntN(8) {
		case 0:
			size := dice.IntN(3) * dice.IntN(MaxPatchBytes)
			f.grow(size)
			f.want = f.want[:size:size]
			f.set(f.body.Resized(int64(size)))
		case 1:
			f.tidy()
		case 2:
			if held != nil {
				held.Release()
				held = nil
			} else {
				held, heldBytes = new(f.body.Content(nil)), bytes.Clone(f.want)
				held.Hold()
			}
		default:
			data := make([]byte, 1+dice.IntN(MaxPatchBytes/2))
			_, _ = source.Read(data) // it cannot fail
			f.write(data, dice.IntN(MaxPatchBytes))
		}
		if f.check(new(f.body.Content(nil)), f.want); held != nil {
			f.check(held, heldBytes)
		}
	}
	if held != nil {
		held.Release()
	}
	f.set(&Body{})
	f.tidy()
	if left, err := os.ReadDir(f.dir); err != nil || len(left) > 0 {
		t.Fatalf("an empty file leaves %v, %v", left, err)
	}
}

func TestSpoiledContentFailsInsteadOfMixingVersions(t *testing.T) {
	f := newFile(t)
	f.write(make([]byte, MaxPatchBytes+1), 0)
	held, own := f.body.Content(nil), f.body.Content(nil)
	held.Hold()
	own.Spoil()
	if _, err := held.Bytes(); !errors.Is(err, ErrMoved) {
		t.Fatalf("got %v", err)
	}
	f.check(&own, f.want)
}

func TestVerifiedGoesBackToBeforeTheFirstLostWrite(t *testing.T) {
	f := newFile(t)
	for i, text := range []string{"one", "two", "six"} {
		f.write([]byte(text), 3*i)
	}
	for spool, want := range map[string]Loss{"onet_osix": Damaged, "one\x00\x00\x00six": Gap, "onet": Unwritten} {
		f.ok(errors.Join(os.WriteFile(filepath.Join(f.dir, f.body.patches[0].file.Name()), []byte(spool), 0o600), f.files.Scan()))
		kept, loss, err := f.body.Verified(true)
		if f.ok(err); loss != want {
			t.Errorf("the spool %q gives the loss %d", spool, loss)
		}
		f.check(new(kept.Content(nil)), []byte("one"))
	}
}
