package delta

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/vostfs/vost/repo/internal/fault"
)

var (
	seedText   = []byte(strings.Repeat("a line of text that repeats\n", 8))
	seedEdited = slices.Concat(seedText[:100], []byte("an edit"), seedText)
	seedDelta  = Encode(seedText, seedEdited, 1000)
)

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func FuzzDelta(f *testing.F) {
	f.Add(seedText, seedDelta)
	f.Add([]byte("ab"), []byte("\x02\xff\xff\xff\xff\x0f\x90\x02\x00"))
	f.Fuzz(func(t *testing.T, base, delta []byte) {
		want, err := Apply(nil, base, delta, 1<<20)
		budget := MaxStreamedOps
		blob, streamErr := Stream(inMemory(base), inMemory(delta), &budget)
		if err == fault.ErrStream { //nolint:errorlint // it is never wrapped here
			return
		}
		if (err == nil) != (streamErr == nil) {
			t.Fatalf("in memory: %v; streamed: %v", err, streamErr)
		}
		if err != nil {
			return
		}
		if got, err := io.ReadAll(blob); err != nil || !bytes.Equal(got, want) {
			t.Errorf("streamed %q (%v), want %q", got, err, want)
		}
	})
}

func FuzzEncodeDelta(f *testing.F) {
	f.Add(seedText, seedEdited)
	f.Add(seedEdited, slices.Concat([]byte("x"), seedText, []byte("y")))
	f.Add([]byte{}, seedText)
	f.Fuzz(func(t *testing.T, base, target []byte) {
		for _, times := range []int{1, 700} { // the second needs several instructions for one run
			base, target := bytes.Repeat(base, times), append(bytes.Repeat(target, times), 0)
			if got, err := Apply(nil, base, Encode(base, target, 2*len(target)+32), 512<<20); err != nil || !bytes.Equal(got, target) {
				t.Fatalf("repeated %d times, the delta gives other bytes (%v)", times, err)
			}
		}
	})
}
