package repo_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"github.com/vostfs/vost/repo"
)

// A mount makes many commits in one second, so most of these share their time with a parent.
func TestAheadCountsWhatHistoryLists(t *testing.T) {
	r := must(repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{}))
	defer r.Close()
	w := r.Objects.NewWriter()
	defer w.Close()
	random := rand.New(rand.NewPCG(3, 4))
	var commits []repo.ID
	for i := range 80 {
		var parents []repo.ID
		for range min(i, 1+random.IntN(2)) {
			parents = append(parents, commits[i-1-random.IntN(min(i, 5))])
		}
		commits = append(commits, must(w.PutCommit(must(r.NewCommit(repo.ID{}, fmt.Sprint(i), time.Unix(int64(1+i/12), 0), parents...)))))
	}
	for range 500 {
		tip, other, want := commits[random.IntN(len(commits))], commits[random.IntN(len(commits))], 0
		for c, err := range r.Objects.History([]repo.ID{tip}, []repo.ID{other}) {
			must(c, err)
			want++
		}
		if got := must(r.Objects.Ahead(tip, other)); got != want {
			t.Fatalf("%s is %d ahead of %s, want %d", tip, got, other, want)
		}
	}
}
