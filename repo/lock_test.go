//go:build linux

package repo_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestARefReadsAsWrittenWhereAttributesAreCached(t *testing.T) {
	t.Parallel()
	dir := scripted(t, "", "git commit -q --allow-empty -m first")
	r := must(repo.Open(testenv.CachingHost(t, dir)))
	tip := must(r.Refs.Head()).ID
	for _, name := range []repo.RefName{"refs/heads/main", "refs/heads/new/branch", "refs/heads/main"} {
		check(t, r.Refs.Update(name, repo.Any, tip, "test"))
		if got, err := r.Refs.Read(name); got != tip || err != nil {
			t.Errorf("%s reads as %s, %v; want %s", name, got, err, tip)
		}
	}
	check(t, r.Close())
	testenv.Fsck(t, dir)
}

func TestALockThatWasReplacedIsLeftToItsNewOwner(t *testing.T) {
	t.Parallel()
	for _, cached := range []bool{false, true} {
		dir := scripted(t, "", "git commit -q --allow-empty -m first")
		at := dir
		if cached {
			at = testenv.CachingHost(t, dir)
		}
		r := must(repo.Open(at))
		lock := must(r.Lock(filepath.Join(r.GitDir(), "file")))
		testenv.Sh(t, dir, "rm .git/file.lock; echo theirs > .git/file.lock")
		if err := lock.Commit([]byte("ours\n")); !errors.Is(err, repo.ErrLocked) {
			t.Errorf("cached %t: Commit gave %v, want ErrLocked", cached, err)
		}
		lock.Release()
		testenv.Sh(t, dir, `test "$(cat .git/file.lock)" = theirs && test ! -e .git/file`)
		check(t, r.Close())
	}
}
