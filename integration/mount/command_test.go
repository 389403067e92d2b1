package mount_test

import (
	"os"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func TestMountCreatesWhatIsMissing(t *testing.T) {
	s := site.New(t, "")
	testenv.MountAt(t, s.Path("new/data.git"), s.Path("deep/mnt"))
	s.Expect(`echo hello > deep/mnt/refs/main/a.txt; vost umount deep/mnt > /dev/null; git -C new/data.git log --format=%s; ls deep/mnt`, "+ a.txt|Initialize main")
}

func TestMistakesGetAMessageWithTheRemedy(t *testing.T) {
	s := site.New(t, "").Mount()
	s.Refuses("vost mount -r r.git mnt", "mnt is already mounted (", "Hint: run `vost unmount mnt` first")
	s.Refuses("vost mount r.git m", "extra argument", "Hint: name the repository with -r")
	s.Refuses("vost mount -r fresh.git w", "w is not empty", "Hint: ")
	s.Refuses("vost mount -r r.git r.git/inside", "overlaps the repository", "Hint: ")
	s.Refuses("vost mount -r nope.git --no-create m", "Repository not found: nope.git", "Hint: ")
	s.Refuses("mkdir plain; vost mount -r plain m", "Not a git repository: plain", "Hint: ")
	s.Refuses("vost mount -r r.git -b nope m", "Branch not found: nope")
	s.Refuses("vost mount -r r.git -m '{x}' m", "Unknown placeholder")
	s.Refuses("vost unmount w", "w is not a vost mount", "Hint: ")
	s.Refuses("vost flush w", "w is not in a vost mount", "Hint: ")
	s.Refuses(`git init -q --bare table.git; git -C table.git config extensions.refStorage reftable; vost mount -r table.git m`, "reftable", "Hint: ")
	s.Expect("ls; ls table.git | grep -c vost || true", "mnt|plain|r.git|table.git|w|0")
}

func TestAMissingFUSEDeviceGetsTheRemedy(t *testing.T) {
	s := site.New(t, "")
	if os.Geteuid() != 0 {
		testenv.Lacks(t, "hiding /dev/fuse needs root")
	}
	s.Refuses(`unshare -m sh -c 'mount -t tmpfs none /dev; touch /dev/null; vost mount -r r.git mnt'`, "/dev/fuse is missing", "modprobe fuse")
}

func TestEveryWayToEndAMountCommits(t *testing.T) {
	s := site.New(t, "")
	outside := "fusermount3 -u mnt"
	if os.Geteuid() == 0 {
		outside = "umount mnt"
	}
	for name, end := range map[string]string{
		"term": "kill -TERM $pid", "int": "kill -INT $pid", "umount": outside,
		"busy": "cd $M; kill -TERM $pid", "lazy": "exec 3>> $M/late; vost unmount --lazy mnt > /dev/null; echo x >&3; exec 3>&-; soon 'g show main:late | grep -q x'",
	} {
		s.Mount("--manual")
		s.Expect(`pid=$(vost status mnt | sed -n 's/.*(pid \(.*\))/\1/p'); echo x > $M/`+name+"\n"+end+`
			cd $S; soon 'g cat-file -e main:`+name+`'; ls mnt`, "")
	}
}

func TestACheckedOutBranchIsReadOnly(t *testing.T) {
	s := site.New(t, "echo 1 > f")
	t.Cleanup(func() { testenv.Try(t, s.Dir, "", "vost", "unmount", "--lazy", "mnt") })
	testenv.NeedFUSE(t)
	s.Expect(`vost mount -r w mnt | grep -c 'main is read-only'; mkdir mnt/refs/other; echo 2 > mnt/refs/other/f`, "1")
	s.Refuses("echo 2 > $M/f", "Read-only file system")
}

func TestAmendAndMergeFollowAMountsUpdateWorktree(t *testing.T) {
	s := site.New(t, "echo 1 > f")
	t.Cleanup(func() { testenv.Try(t, s.Dir, "", "vost", "unmount", "--lazy", "mnt") })
	testenv.NeedFUSE(t)
	s.Expect(`vost mount -r w --update-worktree mnt >/dev/null; cd $M; echo 2 > f; vost commit -q --amend -m amended
		mkdir ../other; echo 3 > ../other/g; vost flush ../other >/dev/null; vost merge -q other
		cd $S/w; echo $(cat f g) $(git log --format=%s) $(git status -s)`, "2 3 + g amended")
}
