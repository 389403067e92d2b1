//go:build linux

package fire_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// TestALockWithoutHardLinksIsRecoveredAfterEveryKill kills a writer at each call that changes the
// lock or the branch. Failures that strace injects stand in for what the filesystem lacks.
func TestALockWithoutHardLinksIsRecoveredAfterEveryKill(t *testing.T) {
	testenv.Need(t, "strace")
	vost := testenv.Binary(t, "vost")
	for name, lacks := range map[string][]string{
		"no links":               {"-e", "inject=linkat:error=EPERM"},
		"no links or safe moves": {"-e", "inject=linkat:error=EPERM", "-e", "inject=renameat2:error=EINVAL"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			testenv.Sh(t, dir, "git init -q --bare .; git update-ref refs/heads/main $(git commit-tree -m first $(git mktree </dev/null)); touch refs/heads/gits.lock")
			stale := 0
			// strace counts the calls of each thread, so a pass misses some if the writer changes threads.
			calls := []string{"fsync", "renameat", "unlinkat", "symlinkat"}
			for i := 0; i < len(calls) || (stale < 2 && i < 8*len(calls)); i++ {
				call := calls[i%len(calls)]
				for nth := 1; nth < 20; nth++ {
					branch := fmt.Sprint(call, nth, "-", i)
					kill := fmt.Sprintf("inject=%s:signal=KILL:when=%d", call, nth)
					args := slices.Concat([]string{"-f", "-o", os.DevNull, "-e", kill}, lacks, []string{vost, "branch", "set", "-r", dir, branch})
					result := testenv.Try(t, dir, "", "strace", args...)
					if result.Code > 0 {
						t.Fatalf("%s: %s", kill, result.Stderr)
					}
					if _, err := os.Lstat(filepath.Join(dir, "refs/heads", branch+".lock")); err == nil {
						stale++
						testenv.Run(t, dir, vost, "branch", "set", "-r", dir, "-f", "--empty", branch)
						testenv.Git(t, dir, "update-ref", "-d", "refs/heads/"+branch)
					}
					if result.Code == 0 {
						break
					}
				}
			}
			r, err := repo.Open(dir)
			check(t, err)
			defer r.Close()
			check(t, r.Sweep())
			if left := testenv.Sh(t, dir, "find . -name '*.lock' -o -name '*vost-lock*'"); left != "./refs/heads/gits.lock" || stale < 2 {
				t.Errorf("%d kills left a lock, and in the end there are:\n%s", stale, left)
			}
			testenv.Fsck(t, dir)
		})
	}
}
