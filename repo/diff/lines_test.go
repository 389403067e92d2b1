package diff

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo/internal/textgen"
)

func TestMain(m *testing.M) { testenv.Main(m) }

type textPair struct{ before, after []byte }

// gitDiffs writes seeded pairs of texts, and returns them with git's hunks for each.
func gitDiffs(t *testing.T, flags ...string) ([]textPair, map[int]string) {
	dir := t.TempDir()
	var pairs []textPair
	for seed := range 600 {
		g := textgen.New(seed)
		size, edits := seed%90, 1+seed%7
		switch {
		case seed%300 == 7: // costly enough for both of the search's shortcuts
			size, edits = 60000, 1500
		case seed%50 == 0:
			size, edits = 2000, 700
		}
		p := textPair{before: g.Text(size)}
		p.after = g.Edit(p.before, edits)
		pairs = append(pairs, p)
		for side, text := range map[string][]byte{"a": p.before, "b": p.after} {
			if err := os.MkdirAll(filepath.Join(dir, side), 0o777); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(dir, side, strconv.Itoa(seed)), text, 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	out := testenv.Try(t, dir, "", "git", slices.Concat([]string{"diff", "--no-index"}, flags, []string{"a", "b"})...).Stdout
	hunks := map[int]string{}
	for _, file := range strings.Split(out, "diff --git a/a/")[1:] {
		name, _, _ := strings.Cut(file, " ")
		seed, _ := strconv.Atoi(name)
		hunks[seed] = file[strings.Index(file, "@@"):]
	}
	return pairs, hunks
}

func TestHunksAreGits(t *testing.T) {
	pairs, want := gitDiffs(t)
	for seed, p := range pairs {
		if d := cmp.Diff(want[seed], string(appendHunks(nil, p.before, p.after, DefaultContext))); d != "" {
			t.Fatalf("seed %d (-git +ours):\n%.2000s", seed, d)
		}
	}
}

func TestHistogramEditsAreGits(t *testing.T) {
	pairs, want := gitDiffs(t, "--histogram", "--no-indent-heuristic", "-U100000")
	notSigns := regexp.MustCompile(`(?m)^[@\\].*\n|^(.).*\n`)
	for seed, p := range pairs {
		before := Split(p.before)
		var got strings.Builder
		pos := 0
		for _, e := range Lines(before, Split(p.after), Histogram) {
			got.WriteString(strings.Repeat(" ", e.Old-pos) + strings.Repeat("-", e.OldEnd-e.Old) + strings.Repeat("+", e.NewEnd-e.New))
			pos = e.OldEnd
		}
		if signs := strings.TrimRight(notSigns.ReplaceAllString(want[seed], "$1"), " "); got.String() != signs {
			t.Fatalf("seed %d:\n got %.500q\nwant %.500q", seed, got.String(), signs)
		}
	}
}

func checkEdits(t *testing.T, before, after []byte, algorithm Algorithm) {
	a, b := Split(before), Split(after)
	var got [][]byte
	pos := 0
	for _, e := range Lines(a, b, algorithm) {
		got = append(append(got, a[pos:e.Old]...), b[e.New:e.NewEnd]...)
		pos = e.OldEnd
	}
	if !bytes.Equal(bytes.Join(append(got, a[pos:]...), nil), after) {
		t.Errorf("the edits of algorithm %d do not give the new text", algorithm)
	}
}

func noise(seed uint64, lines, distinct int) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	var text []byte
	for range lines {
		text = fmt.Appendf(text, "%x\n", random.IntN(distinct))
	}
	return text
}

func TestEditsStayCorrectOnceTheBudgetIsSpent(t *testing.T) {
	checkEdits(t, noise(1, 400_000, 16), noise(2, 400_000, 16), Readable)
}

func BenchmarkUnrelated10MB(b *testing.B) {
	for _, c := range []struct{ lines, distinct int }{{5_000_000, 16}, {2_000_000, 1 << 16}, {1_100_000, 1 << 30}} {
		before, after := noise(1, c.lines, c.distinct), noise(2, c.lines, c.distinct)
		b.Run(strconv.Itoa(c.distinct), func(b *testing.B) {
			for b.Loop() {
				appendHunks(nil, before, after, DefaultContext)
			}
		})
	}
}

func FuzzLines(f *testing.F) {
	f.Add([]byte("a\nb\n\nc"), []byte("b\n\n\nc\n"))
	f.Fuzz(func(t *testing.T, before, after []byte) {
		for _, algorithm := range []Algorithm{Readable, Myers, Histogram} {
			checkEdits(t, before, after, algorithm)
		}
	})
}
