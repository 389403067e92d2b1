package journal

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vostfs/vost/repo"
)

var samples = []Record{
	{Op: Define, Node: Root, Mode: 0o40755, ID: repo.IDFromBytes(make([]byte, 20)), Time: -1},
	{Op: Link, Dir: Root, Node: 1 << 62, Name: "\xff\n"},
	{Op: Patch, Node: 7, File: 2, Offset: 1 << 40, Size: 3, Length: 3, Sum: 1 << 31},
	{Op: SetXattr, Node: 7, Name: "user.a", Value: "\x00b"},
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func frameOf(r Record) *Frame {
	var f Frame
	f.Add(&r)
	return &f
}

// written returns a journal with a frame for each sample, and where those end.
func written(t testing.TB) (path string, data []byte, ends []int64) {
	path = filepath.Join(t.TempDir(), "journal")
	l, err := Create(path, frameOf(samples[0]))
	check(t, err)
	ends = append(ends, l.end)
	for _, r := range samples[1:] {
		check(t, l.Append(frameOf(r), false))
		ends = append(ends, l.end)
	}
	check(t, l.Close())
	data, err = os.ReadFile(path)
	check(t, err)
	return path, data, ends
}

func replayed(data []byte) (all []Record, read Extent, err error) {
	read, err = Replay(data, func(records []Record) error {
		all = append(all, records...)
		return nil
	})
	return all, read, err
}

func TestDamageLeavesTheFramesBeforeIt(t *testing.T) {
	_, data, ends := written(t)
	for at := range ends[len(ends)-1] {
		flipped := slices.Clone(data)
		flipped[at] ^= 0x40
		intact, _ := slices.BinarySearch(ends, at+1)
		for _, damaged := range [][]byte{data[:at], flipped} {
			if got, _, err := replayed(damaged); !slices.Equal(got, samples[:intact]) || (err != nil) != (intact == 0) {
				t.Fatalf("damage at %d leaves %+v, %v; want %d records", at, got, err, intact)
			}
		}
	}
}

func TestDamageIsToldFromAWriteThatWasCutShort(t *testing.T) {
	_, data, ends := written(t)
	tailOf := func(data []byte) Tail {
		_, read, err := replayed(data)
		check(t, err)
		return read.Tail(data)
	}
	if got := tailOf(data); got != Clean {
		t.Fatalf("an intact journal has the tail %v", got)
	}
	last := len(ends) - 1
	for at := ends[0]; at < ends[last]; at++ {
		flipped := slices.Clone(data)
		flipped[at] ^= 0x40
		if tailOf(flipped) != Damaged {
			t.Errorf("a flipped bit at %d gives %v", at, tailOf(flipped))
		}
		var behind []Record
		_, read, _ := replayed(flipped)
		read.Behind(flipped, func(records []Record) { behind = append(behind, records...) })
		if intact, _ := slices.BinarySearch(ends, at+1); !slices.Equal(behind, samples[intact+1:]) {
			t.Errorf("behind a flipped bit at %d lie %+v", at, behind)
		}
		torn := slices.Clone(data)
		if clear(torn[at:]); tailOf(torn) == Damaged || tailOf(data[:at]) == Damaged {
			t.Errorf("a write that ends at %d counts as damage", at)
		}
	}
}

func TestResumeDoesNotReviveFramesBehindATornOne(t *testing.T) {
	path, data, ends := written(t)
	clear(data[ends[0]:ends[1]])
	check(t, os.WriteFile(path, data, 0o600))
	_, read, err := replayed(data)
	check(t, err)
	l, err := Resume(path, read)
	check(t, err)
	check(t, l.Append(frameOf(samples[1]), false))
	check(t, l.Close())
	data, err = os.ReadFile(path)
	check(t, err)
	if got, _, err := replayed(data); err != nil || !slices.Equal(got, samples[:2]) {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func FuzzJournal(f *testing.F) {
	_, data, ends := written(f)
	f.Add(data[:ends[len(ends)-1]+20])
	f.Add([]byte("vost journal 3\n"))
	for _, r := range samples {
		f.Add(r.Encode(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, read, err := replayed(data); err == nil && (read.end > int64(len(data)) || read.snapshot > read.end) {
			t.Fatalf("read %+v of %d bytes", read, len(data))
		}
		if r, _, err := decode(data); err == nil {
			if again, rest, err := decode(r.Encode(nil)); err != nil || again != r || len(rest) > 0 {
				t.Fatalf("%+v comes back as %+v, %v", r, again, err)
			}
		}
	})
}
