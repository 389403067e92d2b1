//go:build linux

package repo_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestASweepSparesWhatAnotherHostIsUsing(t *testing.T) {
	t.Parallel()
	dir := scripted(t, "", "git commit -q --allow-empty -m first")
	one, other := must(repo.Open(testenv.Host(t, dir))), must(repo.Open(testenv.Host(t, dir)))
	lock := must(one.Lock(filepath.Join(one.GitDir(), "refs/heads/main")))
	kept, packing, loose := one.Objects.NewWriter(), one.Objects.NewWriter(), one.Objects.NewLooseWriter()
	for i, w := range []*repo.Writer{kept, packing, loose} {
		for n := range 120 {
			must(w.Put(repo.BlobType, fmt.Append(nil, i, n)))
		}
	}
	check(t, kept.Flush())
	const list = "find . -name 'vost-*' -o -name '*.keep' -o -name '*.lock' | sort"
	before := testenv.Sh(t, dir, list)
	check(t, errors.Join(other.Sweep(), must(repo.Open(dir)).Sweep()))
	if after := testenv.Sh(t, dir, list); after != before || bytes.Count([]byte(before), []byte("\n")) != 4 {
		t.Errorf("before the sweep:\n%s\nafter:\n%s", before, after)
	}
	lock.Release()
	check(t, errors.Join(packing.Flush(), loose.Flush(), kept.Close(), packing.Close(), loose.Close(), one.Close(), other.Close()))
	testenv.Fsck(t, dir)
}

func TestWatchSeesAnotherHostsChangesAndNothingElse(t *testing.T) {
	t.Parallel()
	dir := scripted(t, "", "git commit -q --allow-empty -m first")
	changed := must(repo.Open(testenv.Host(t, dir))).Refs.Watch(t.Context())
	signalled := func(within time.Duration) bool {
		select {
		case <-changed:
			return true
		case <-time.After(within):
			return false
		}
	}
	if !signalled(10 * time.Second) {
		t.Fatal("no signal at the start")
	}
	testenv.Sh(t, dir, "touch .git/refs/heads/main .git/x.lock; echo x > f; git add f")
	if signalled(time.Second) {
		t.Error("a signal without a change")
	}
	for _, change := range []string{
		"git update-ref refs/heads/main $(git commit-tree -m second main:)", "git branch new/dir/b", "git branch -qD new/dir/b", "git config a.b c",
	} {
		if testenv.Sh(t, dir, change); !signalled(10 * time.Second) {
			t.Errorf("no signal after %s", change)
		}
	}
}
