package merge

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo/internal/textgen"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestTextIsMergeFile(t *testing.T) {
	dir := t.TempDir()
	for seed := range 400 {
		g := textgen.New(seed)
		base := g.Text(seed % 60)
		shared := g.Edit(base, seed%2)
		ours, theirs := g.Edit(shared, seed%5), g.Edit(shared, seed%3+1)
		for name, text := range map[string][]byte{"base": base, "ours": ours, "theirs": theirs} {
			if err := os.WriteFile(filepath.Join(dir, name), text, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		want := testenv.Try(t, dir, "", "git", "merge-file", "-p", "ours", "base", "theirs")
		got, clean := Text(base, ours, theirs, Labels{"ours", "theirs"})
		if d := cmp.Diff(want.Stdout, string(got)); d != "" || clean != (want.Code == 0) {
			t.Fatalf("seed %d: clean = %v (-git +ours):\n%s", seed, clean, d)
		}
	}
}

func TestBinaryIsNeverClean(t *testing.T) {
	got, clean := Text([]byte("a\n\x00\nb\n"), []byte("A\n\x00\nb\n"), []byte("a\n\x00\nB\n"), Labels{})
	if clean || string(got) != "A\n\x00\nb\n" {
		t.Errorf("got %q, clean = %v; want ours, not clean", got, clean)
	}
}
