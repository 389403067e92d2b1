package mount_test

import (
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// inParent mounts p/r.git on p/mnt. At the end it also unmounts q/mnt.
func inParent(t *testing.T) site.Site {
	t.Helper()
	s := site.New(t, "echo .env >.gitignore; echo a >a")
	s.Sh("mkdir p; mv r.git p")
	testenv.MountAt(t, s.Path("p/r.git"), s.Path("p/mnt"), "--manual")
	t.Cleanup(func() { s.Try("vost unmount q/mnt || vost unmount --lazy q/mnt") })
	return s
}

func TestAMountGoesOnWhenItsParentAndTheRepositorysIsRenamed(t *testing.T) {
	s := inParent(t)
	s.Sh(`cd p/mnt/refs/main; echo 1 >flushed; vost flush; echo 2 >pending; echo secret >.env; cd $S; mv p q`)
	s.Sh(`cd q/mnt/refs/main; echo 3 >later; echo more >>.env; echo more >>a`)
	s.Sh(`cd w; git remote set-url origin ../q/r.git; git pull -q; echo 4 >theirs; push; soon 'test -e $S/q/mnt/refs/main/theirs'`)
	s.Sh(`git -C q/r.git branch new/one main; soon 'test -e q/mnt/refs/new/one/theirs'`)
	const committed = ".gitignore|a|flushed|later|pending|theirs"
	s.Expect(`vost flush q/mnt >/dev/null; git -C q/r.git ls-tree --name-only main`, committed)
	s.Sh(`for status in "$(vost status q/mnt)" "$(vost status -r q/r.git)"; do grep -F "/q/r.git is mounted on" <<<"$status"; done`)
	s.Expect(`echo 5 | vost write -r q/r.git written; cd q/mnt/refs/main; cat written; vost cat later`, "5|3")
	s.Refuses(`vost mount -r q/r.git q/mnt`, "already mounted", "/q/r.git")
	s.Sh(`echo 6 >q/mnt/refs/main/last; vost unmount q/mnt`)
	s.Expect(`git -C q/r.git show main:last; ls`, "6|q|w")

	s.Expect(`vost mount -r q/r.git q/mnt >/dev/null; cd q/mnt/refs/main; cat a flushed pending later theirs written last .env; ls $S`,
		"a|more|1|2|3|4|5|6|secret|more|q|w")
	testenv.Fsck(t, s.Path("q/r.git"))
}

func TestAMovedMountIsNotTakenForThatOfARepositoryAtItsOldPath(t *testing.T) {
	s := inParent(t)
	s.Sh(`mv p q; git clone -q --bare q/r.git p/r.git; cd q/mnt/refs/main; echo new | vost write new`)
	s.Expect(`cat q/mnt/refs/main/new; git -C p/r.git ls-tree --name-only main`, "new|.gitignore|a")
	s.Refuses(`vost flush -r p/r.git`, "not in a vost mount")
}
