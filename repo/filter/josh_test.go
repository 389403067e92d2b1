package filter

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestJoshGivesTheSameCommits(t *testing.T) {
	dir, err := filepath.Abs("../../../shared/josh-cases")
	must(t, err)
	cases, err := os.ReadFile(filepath.Join(dir, "cases.jsonl"))
	if err != nil {
		testenv.Lacks(t, "josh's cases are not beside the checkout")
	}
	l := newLab(t)
	loaded := map[string]bool{}
	for line := range bytes.Lines(cases) {
		var c struct {
			Name, Bundle, Filter string
			Commit, Want         repo.ID
		}
		must(t, json.Unmarshal(line, &c))
		if !loaded[c.Bundle] {
			testenv.Git(t, l.dir, "fetch", "-q", "--no-auto-gc", filepath.Join(dir, c.Bundle), "refs/heads/*:refs/heads/*")
			loaded[c.Bundle] = true
		}
		for _, run := range []string{"fresh", "cached"} {
			if got := l.filtered(c.Filter, c.Commit); got != c.Want {
				t.Errorf("%s, %s: %s gives %q, josh %q", c.Name, run, c.Filter, got, c.Want)
			}
		}
	}
	testenv.Fsck(t, l.dir)
}
