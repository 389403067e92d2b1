package minigit_test

import (
	"path/filepath"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

// checkMounted is check in the branch main of a new mount.
func checkMounted(t *testing.T, flag, script, want string) {
	t.Helper()
	repository := filepath.Join(t.TempDir(), "r.git")
	checkIn(t, "/", "cd "+testenv.Mount(t, repository, flag)+"/refs/main\n"+script, want)
	testenv.Fsck(t, repository)
}

func TestCommitInAMountedBranch(t *testing.T) {
	checkMounted(t, "--manual", `mkdir d; echo 1 > d/a; vost status -s; vost git diff --stat
		fails 1 "empty commit message" vost commit
		vost commit -m 'Keep {braces}' | sed 1d
		fails 1 "" vost commit -m again
		echo 2 > d/a; cd d; vost status | grep -c 'M d/a'; vost git diff | tail -2
		vost commit -q --amend -m Amended; vost commit -q --allow-empty -m Empty
		vost git log --format=%s; vost show HEAD:./a; vost ls-tree --name-only HEAD
		cd ../../main~2; vost show -s --format=%s; fails 128 "not in a mounted branch" vost commit -m no`,
		"A  d/a\n d/a | 1 +\n 1 file changed, 1 insertion(+)\n 1 file changed, 1 insertion(+)\n create mode 100644 d/a\n"+
			"1\n-1\n+2\nEmpty\nAmended\nInitialize main\n2\na\nInitialize main")
}

func TestMergeInAMountedBranch(t *testing.T) {
	checkMounted(t, "--commit-after=20s", `seq 9 > a; vost git branch topic
		sed -i 1d ../topic/a; sed -i 9d a
		cd ../topic; vost symbolic-ref HEAD; vost merge -q main; vost show -s --format=%s; echo $(<a)
		echo ours > a; echo theirs > ../main/a
		fails 1 "CONFLICT (content): a" vost merge main
		cat a; vost status -s`, "refs/heads/topic\nMerge branch 'main' into topic\n2 3 4 5 6 7 8\nours")
}

func TestIndexCommandsSayWhyNotInAMount(t *testing.T) {
	checkMounted(t, "--manual", `for command in "checkout main" ls-files "git diff --cached"; do fails 128 "has no index" vost $command; done
		fails 128 "no-commit" vost merge --no-commit main
		minigit init -q inner; cd inner; echo 1 > a; minigit add a; minigit status -s`, "A  a")
}
