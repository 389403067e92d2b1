package diff

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/textgen"
)

// Two commits of files that are edited by all amounts, and moved between directories.
func TestRenamesAndStatsAreGits(t *testing.T) {
	dir := t.TempDir()
	dirs := []string{"", "a", "a/b", "c/a/b", "a very long directory/with more/below it/and more still/and then some", "é"}
	testenv.Git(t, dir, "init")
	for version := range 2 {
		for seed := range 150 {
			g := textgen.New(seed)
			text, name := g.Text(seed*seed/40), filepath.Join(dirs[seed%6], fmt.Sprint(seed))
			if version == 1 {
				text, name = g.Edit(text, seed%11*seed/12), filepath.Join(dirs[seed%5], fmt.Sprint(seed, strings.Repeat("x", seed%7/5)))
			}
			if seed%13 == 0 {
				text = append([]byte{0}, text...)
			}
			if err := os.MkdirAll(filepath.Join(dir, filepath.Dir(name)), 0o777); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(dir, name), text, os.FileMode(0o644+0o100*(seed%9/8*version))); err != nil {
				t.Fatal(err)
			}
		}
		testenv.Sh(t, dir, "git add -A; git commit -qm version; rm -r ./*")
	}
	r, err := repo.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	old, _ := r.Resolve("HEAD~1^{tree}", repo.TagFirst)
	next, _ := r.Resolve("HEAD^{tree}", repo.TagFirst)
	changes, err := r.Objects.Changes(old, next)
	if err != nil {
		t.Fatal(err)
	}
	pairs, err := Renames(r.Objects, changes, RenameOptions{})
	if err != nil {
		t.Fatal(err)
	}
	p := Printer{Blobs: r.Objects, Context: DefaultContext}
	for flag, write := range map[string]func(io.Writer, []Pair) error{
		"--patch": p.Patch, "--stat": p.Stat, "--numstat": p.NumStat, "--shortstat": p.ShortStat, "--summary": p.Summary,
		"--stat=40": Printer{Blobs: r.Objects, Width: 40}.Stat, "--stat=200": Printer{Blobs: r.Objects, Width: 200}.Stat,
	} {
		var got strings.Builder
		if err := write(&got, pairs); err != nil {
			t.Fatal(err)
		}
		want := testenv.Sh(t, dir, "COLUMNS=80 git diff "+flag+" HEAD~1 HEAD") + "\n"
		if d := cmp.Diff(strings.Split(want, "\n"), strings.Split(got.String(), "\n")); d != "" {
			t.Errorf("%s (-git +ours):\n%.1500s", flag, d)
		}
	}
}
