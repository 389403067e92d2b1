package mount_test

import (
	"os"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func TestEverydayStepsCommitTheTreeThatGitWould(t *testing.T) {
	s := site.New(t, "mkdir -p a/b gone; seq 100000 > a/big; echo 1 > a/b/f; echo 2 > g; echo 3 > gone/x; echo '*.o' > .gitignore; echo t > a/kept.o; git add -f a/kept.o").Mount()
	for _, steps := range []string{
		"cp -r a c; mv g a/b/g; rm -r gone; sed -i s/1/one/ a/big; chmod +x a/b/f; ln -s ../a/big c/link; truncate -s 10 c/big",
		"mv a z; mkdir -p empty/inside; echo o > x.o; echo more >> z/big; truncate -s 3000000 z/b/f; ln z/b/g hard",
		"echo changed >> hard; rm -r c; echo file > c; rm z/big; mkdir z/big; echo in > z/big/f; : > .gitignore",
		"printf x | dd of=z/b/f bs=1 seek=2000000 conv=notrunc status=none; mv z/b empty/inside/; : > c; head -c 3000000 /dev/zero > zeros",
	} {
		s.Expect("(cd w; "+steps+"; git add -A); (cd $M; "+steps+`); vost flush mnt > /dev/null
			test $(git -C w write-tree) = $(g rev-parse main^{tree}) || diff <(git -C w ls-files -s | cut -d' ' -f1,2,3) <(g ls-tree -r main); diff -r -x .git --no-dereference w $M`, "")
	}
	s.Fsck()
}

func TestABurstIsOneCommit(t *testing.T) {
	s := site.New(t, "echo old > f").Mount()
	s.Expect(`for i in $(seq 20); do echo $i > $M/f$i; done; test "$(vost flush mnt)" = "main $(g rev-parse main)"
		ls $M~1; g log --format=%s; vost flush mnt`, "f|Batch mount: +20|first")
	s.Expect(`cd $M~1; echo new > $M/f; vost flush $M > /dev/null; ls | wc -l; cat f; g log -1 --format=%s`, "21|old|~ f")
	s.Expect(`echo new > $M/f; touch $M/f1; vost flush mnt; echo timed > $M/t; soon 'g cat-file -e main:t'; g rev-list --count main`, "4")
	s.Expect(`rm $M/t; vost flush mnt -m 'Drop {delete_count}' > /dev/null; g log -1 --format=%s; g reflog -1 --format=%gs main`, "Drop 1|commit: Drop 1")
}

func TestACommitChangesNothingThatProgramsSee(t *testing.T) {
	s := site.New(t, "mkdir d; echo 1 > d/f; echo 2 > d/g").Mount("--manual")
	s.Expect(`look() { find $M -printf '%p %i %s %T@ %m\n' | sort; }; echo new > $M/d/f; mkdir $M/e; echo x > $M/e/h; chmod 600 $M/d/g
		look > before; vost flush mnt > /dev/null; look | diff before -; vost unmount mnt > /dev/null
		vost mount -r r.git mnt > /dev/null; look | cut -d' ' -f1,3- | diff <(cut -d' ' -f1,3- before) -`, "")
}

func TestOpenFilesAreHeldBack(t *testing.T) {
	s := site.New(t, "echo old > log").Mount()
	file := s.Hold("mnt/refs/main/log", os.O_WRONLY|os.O_TRUNC)
	if _, err := file.WriteString("half"); err != nil {
		t.Fatal(err)
	}
	s.Expect(`echo x > $M/other; vost flush mnt > /dev/null; g show main:log main:other; vost status $M | grep -A1 'Held back'`, "old|x|  Held back, since open for writing:|    log")
	s.Expect(`vost flush --all mnt > /dev/null; g show main:log`, "half")
	s.Refuses("vost unmount mnt", "mnt is busy: in use by", "--lazy")
}

func TestLocalFilesStayAcrossRemountsAndOutOfCommits(t *testing.T) {
	s := site.New(t, "echo build/ > .gitignore; mkdir src; echo code > src/f").Mount()
	s.Expect(`cd $M; mkdir -p empty build .GIT; echo 1 | tee .f.swp > .f.swpx; echo 2 > f~; echo 3 > .GIT/x; mkfifo pipe; mv src build/; echo 4 > real
		vost status | sed -n '/Local,/,$p' | tr -d ' '; cd $S; vost unmount mnt | tail -1; g ls-tree -r --name-only main`,
		"Local,nevercommitted:|.GIT/|.f.swp|.f.swpx|build/|empty/|f~|pipe|main: 7 local file(s) kept for the next mount, not committed|.gitignore|real")
	s.Expect(`g update-ref refs/heads/main $(g commit-tree -m fresh main^{tree}); g reflog expire --expire=now --all; g gc -q --prune=now; g for-each-ref refs/vost`, "")
	s.Mount()
	s.Expect(`cd $M; ls -A; cat build/src/f f~; : > .gitignore; vost flush > /dev/null; g ls-tree -r --name-only main`,
		".GIT|.f.swp|.f.swpx|.gitignore|build|empty|f~|pipe|real|code|2|.gitignore|build/src/f|real")
	s.Fsck()
}

func TestBranchesAreDirectories(t *testing.T) {
	s := site.New(t, "echo 1 > f").Mount()
	s.Expect(`cd mnt/refs; mkdir x; echo 2 > x/g; mv x y; ls . y; mv y/g main/; vost flush .. > /dev/null; g ls-tree --name-only main; g branch`,
		".:|main|y||y:|f|g|f|g|* main|  y")
	s.Expect(`tip=$(g rev-parse y); rm -r mnt/refs/y; ls mnt/refs; test $(g rev-parse refs/vost/deleted/y) = $tip; mkdir mnt/refs/y; ls mnt/refs/y`, "main|f|g")
	s.Expect(`g branch feature/a; mkdir mnt/refs/feature/b; g branch --list 'feature/*'`, "  feature/a|  feature/b")
	s.Refuses("mkdir 'mnt/refs/a b'", "Invalid argument")
	s.Refuses("rmdir mnt/refs/y", "Directory not empty")
	s.Refuses("touch mnt/refs/file", "Operation not permitted")
	s.Refuses("rm -r $M", "Device or resource busy")
	s.Fsck()
}

func TestKillingTheWriterOfAHugeFileLeavesItWholeAndClosed(t *testing.T) {
	testenv.Heavy(t)
	s := site.New(t, "head -c 80M /dev/zero > big").Mount("--manual")
	s.Expect(`tr '\0' x < /dev/zero | dd bs=1M iflag=fullblock count=100 oflag=append conv=notrunc of=$M/big status=none &
		soon 'test $(stat -c %s $M/big) -gt $((80 << 20))'; kill -9 $! 2> /dev/null || true; wait
		echo end >> $M/big; vost flush mnt > /dev/null; g show main:big | cmp - $M/big; tail -c 4 $M/big; vost status mnt | grep -c 'Everything is committed'`, "end|1")
}
