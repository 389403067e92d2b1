package inflate_test

import (
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/iotest"

	streaming "github.com/klauspost/compress/flate"
	"pgregory.net/rapid"

	"github.com/vostfs/vost/repo/internal/inflate"
)

func deflate(t testing.TB, level int, parts ...[]byte) []byte {
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, level)
	for i := 0; err == nil && i < len(parts); i++ {
		if _, err = w.Write(parts[i]); err == nil && i < len(parts)-1 {
			err = w.Flush()
		}
	}
	if err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestEveryPrefixOfAStreamDecodes(t *testing.T) {
	var d inflate.Decoder
	part := rapid.Custom(func(t *rapid.T) []byte {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		data := make([]byte, rapid.SampledFrom([]int{0, 1, 30, 500, 90_000}).Draw(t, "size"))
		skew := rapid.SampledFrom([]float64{0.1, 3, 30, 3000}).Draw(t, "skew") // rare bytes get long codes
		for i := range data {
			data[i] = byte(int(random.ExpFloat64() * skew))
		}
		return bytes.Repeat(data, rapid.IntRange(1, 3).Draw(t, "repeats"))
	})
	rapid.Check(t, func(rt *rapid.T) {
		parts := rapid.SliceOfN(part, 1, 3).Draw(rt, "parts")
		want, packed := bytes.Join(parts, nil), deflate(t, rapid.IntRange(-2, 6).Draw(rt, "level"), parts...)
		for _, size := range []int{len(want), rapid.IntRange(0, len(want)).Draw(rt, "prefix")} {
			for _, source := range []io.Reader{bytes.NewReader(packed), iotest.OneByteReader(bytes.NewReader(packed))} {
				got := make([]byte, size)
				if _, err := d.Fill(got, source); err != nil || !bytes.Equal(got, want[:size]) {
					rt.Fatalf("%d of %d bytes differ: %v", size, len(want), err)
				}
			}
		}
		if n, err := d.Fill(make([]byte, len(want)+1), bytes.NewReader(packed)); n != len(want) || err == nil {
			rt.Fatalf("past the end: %d bytes, %v", n, err)
		}
		got := make([]byte, len(want))
		if _, err := d.Fill(got, bytes.NewReader(packed[:rapid.IntRange(0, len(packed)).Draw(rt, "cut")])); err == nil && !bytes.Equal(got, want) {
			rt.Fatal("a truncated stream gave other bytes")
		}
	})
}

func FuzzFillAgreesWithTheStandardLibrary(f *testing.F) {
	text := []byte("tree 4b825dc6\nauthor A <a@example.com> 1 +0000\ncommitter A <a@example.com> 1 +0000\n")
	for level := -2; level <= 6; level += 2 {
		f.Add(deflate(f, level, text, bytes.Repeat(text, 40)))
	}
	var d inflate.Decoder
	f.Fuzz(func(t *testing.T, packed []byte) {
		want, _ := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), 1<<16))
		got := make([]byte, len(want))
		if _, err := d.Fill(got, bytes.NewReader(packed)); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%d bytes differ: %v", len(want), err)
		}
		if n, err := d.Fill(make([]byte, 1<<16), bytes.NewReader(packed)); n < 1<<16 && err == nil {
			t.Fatalf("%d bytes and no error", n)
		}
	})
}

// BenchmarkSourceFiles sets Fill beside the streaming inflater, on this module's source.
func BenchmarkSourceFiles(b *testing.B) {
	paths, err := filepath.Glob("../../../*/*.go")
	var packed, plain [][]byte
	for i := 0; err == nil && i < len(paths); i++ {
		var data []byte
		data, err = os.ReadFile(paths[i])
		packed, plain = append(packed, deflate(b, 6, data)), append(plain, data)
	}
	if err != nil {
		b.Fatal(err)
	}
	var d inflate.Decoder
	stream := streaming.NewReader(nil)
	for name, fill := range map[string]func([]byte, io.Reader) (int, error){
		"direct": d.Fill,
		"streaming": func(out []byte, source io.Reader) (int, error) {
			if err := stream.(streaming.Resetter).Reset(source, nil); err != nil {
				return 0, err
			}
			return io.ReadFull(stream, out)
		},
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(bytes.Join(plain, nil))))
			for b.Loop() {
				for i := range packed {
					if _, err := fill(plain[i], bytes.NewReader(packed[i])); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
