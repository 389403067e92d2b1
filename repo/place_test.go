//go:build linux

package repo_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// movable opens p/r, which borrows its first commit from p/lender by a relative path.
func movable(t *testing.T) (dir string, r *repo.Repository) {
	t.Helper()
	t.Parallel()
	dir = must(filepath.EvalSymlinks(t.TempDir()))
	testenv.Sh(t, dir, `mkdir p; cd p; git init -q lender; echo a >lender/a; git -C lender add a; git -C lender commit -qm first
		git clone -qs lender r; echo ../../../lender/.git/objects >r/.git/objects/info/alternates`)
	r = must(repo.Open(filepath.Join(dir, "p/r")))
	t.Cleanup(func() { check(t, r.Close()) })
	return dir, r
}

func TestAFollowedRepositoryIsUsedWhereItIsNow(t *testing.T) {
	dir, r := movable(t)
	check(t, r.FollowMoves())
	first := must(r.Objects.Commit(must(r.Refs.Head()).ID))
	testenv.Sh(t, dir, "mv p 'q (deleted)'")
	must(r.Objects.Tree(first.Tree))
	if top := dir + "/q (deleted)/r"; r.WorkTree() != top || r.GitDir() != top+"/.git" || r.CommonDir() != top+"/.git" {
		t.Errorf("found at %s, %s and %s", r.WorkTree(), r.GitDir(), r.CommonDir())
	}

	// A copy takes the old place, and has an object that the repository lacks.
	testenv.Sh(t, dir, "mv 'q (deleted)' q; cp -a q 'q (deleted)'; echo b | git -C 'q (deleted)/r' hash-object -w --stdin")
	w := r.Objects.NewWriter()
	check(t, errors.Join(r.Refs.Publish(w, "refs/tags/b", repo.Missing, must(w.Put(repo.BlobType, []byte("b\n"))), "test"), w.Close()))
	testenv.Sh(t, dir, `test "$(git -C q/r show b)" = b && test -z "$(git -C 'q (deleted)/r' tag)" && test ! -e p`)
	testenv.Fsck(t, dir+"/q/r")
}

func TestARepositoryThatIsGoneIsNotOneWithoutRefs(t *testing.T) {
	for script, follow := range map[string]bool{"mv p q": false, "rm -rf p": true, "mv p q; mkdir -p p/r/.git": false} {
		t.Run(script, func(t *testing.T) {
			dir, r := movable(t)
			if follow {
				check(t, r.FollowMoves())
			}
			tip := must(r.Refs.Head())
			const list = "find . | sort"
			before := testenv.Sh(t, dir, script+";"+list)
			_, readErr := r.Refs.Read(tip.Name)
			_, headErr := r.Refs.Head()
			_, listErr := r.Refs.List("")
			for _, err := range []error{readErr, headErr, listErr, r.Refs.Update(tip.Name, repo.Any, tip.ID, "test")} {
				if !errors.Is(err, repo.ErrNoRepository) {
					t.Errorf("got %v, want ErrNoRepository", err)
				}
			}
			if after := testenv.Sh(t, dir, list); after != before {
				t.Errorf("before:\n%s\nafter:\n%s", before, after)
			}
		})
	}
}

func TestWatchGoesOnAfterAMove(t *testing.T) {
	dir, r := movable(t)
	check(t, r.FollowMoves())
	changed := r.Refs.Watch(t.Context())
	for _, change := range []string{
		"true", "mv p q; git -C q/r branch new/a", "git -C q/r branch new/b",
		"mv q/r/.git q/r/moved", "git --git-dir q/r/moved config a.b c", "git --git-dir q/r/moved branch other/a", "git --git-dir q/r/moved branch other/b",
	} {
		testenv.Sh(t, dir, change)
		for wait, signals := 10*time.Second, 0; wait > 0; {
			select {
			case <-changed:
				wait, signals = 100*time.Millisecond, signals+1
			case <-time.After(wait):
				if wait = 0; signals == 0 {
					t.Fatalf("no signal after %s", change)
				}
			}
		}
	}
}
