package mount_test

import (
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
)

// ignoring makes a branch with ignore rules, and locals gives it a file for each.
const (
	ignoring = `printf '.env\nbuild/\n*.o\n' >.gitignore; mkdir src; echo 1 >src/a.c`
	locals   = `cd $M; mkdir build; for f in .env src/.env src/a.o build/out build/b.o; do echo $f >$f; done
		files() { vost flush $S/mnt >/dev/null; g ls-tree -r --name-only main | grep -vx '.gitignore' | xargs; }
		`
)

func TestAddTakesOnlyWhatIsNamed(t *testing.T) {
	s := site.New(t, ignoring).Mount("--manual")
	s.Expect(locals+`{ vost add .; vost add -A; vost add -u; vost add src; vost add $M; vost add src/a.c; (cd build; vost add .); } | grep -c '^Nothing to add'; files
		vost add .env build; vost status -s; files
		cd $S; vost add -f mnt/refs/main/src; files
		ln -s $S/w/src/a.c $M/link.o; vost add $M/link.o; files`,
		"7|src/a.c|add '.env'|add 'build/out'|A  .env|A  build/out|.env build/out src/a.c|"+
			"add 'src/.env'|add 'src/a.o'|.env build/out src/.env src/a.c src/a.o|add 'link.o'|.env build/out link.o src/.env src/a.c src/a.o")
	s.Refuses("cd $M; vost add -n build/b.o", "--dry-run", "hint: ")
	s.Refuses("cd $M; vost add missing", "no such file")
	s.Refuses("cd $M; vost add build/b.o $S/w", "outside the mount")
	s.Refuses("vost add mnt/refs/main~1/src", "not in a branch")
	s.Refuses("mkfifo $M/pipe; vost add $M/pipe", "cannot be committed")
	s.Expect("vost flush mnt", "")
}

func TestAddAndRmCachedInAViewLeaveWhatItHides(t *testing.T) {
	s := site.New(t, ignoring).Mount("--manual", "--view", "objects=:[all=::**/*.o]", "--view", "src=:/src")
	s.Refuses(locals+"vost add $S/mnt/views/objects/main/all/build", "only a part")
	s.Expect(`cd mnt/views; vost add src/main/.env; vost add -f objects/main | sort
		vost rm --cached -R objects/main/all/src | head -1; vost flush >/dev/null; g ls-tree -r --name-only main`,
		"add 'src/.env'|add 'build/b.o'|add 'src/a.o'|rm 'src/a.o'|.gitignore|build/b.o|src/.env|src/a.c")
}

func TestAddAndRmCachedAreCommittedByTheTimerInAMountOfOneTree(t *testing.T) {
	s := site.New(t, ignoring)
	for dir, flags := range map[string][]string{"mnt/src": {"-b", "main"}, "mnt": {"--filter", ":/src"}} {
		s.Mount(append(flags, "--commit-after", "10ms")...).Expect(`cd `+dir+`; echo x >.env; vost flush; vost add -f $S/mnt; soon 'g cat-file -e main:src/.env'
			vost rm --cached .env | grep -c 'Earlier commits still hold'; soon '! g cat-file -e main:src/.env'
			cat .env; rm .env; cd $S; vost unmount mnt`, "add 'src/.env'|1|x")
	}
}

func TestRmCachedNeverDeletes(t *testing.T) {
	s := site.New(t, "mkdir d; echo 1 >d/a; echo 2 >b; ln -s b link").Mount("--manual")
	s.Refuses("vost rm --cached -r r.git b", "mounted branch", "Hint: ")
	s.Refuses("cd $M; vost rm --cached b d", "is a directory", "-R")
	s.Refuses("cd $M; vost rm --cached b missing", "no such file")
	s.Refuses("cd $M; vost rm --cached -R .", "top directory")
	s.Refuses("cd $M; vost rm --cached -m why b", "--message")
	s.Expect(`cd $M; vost rm --cached -n b; vost status -s; vost rm --cached -R d link >/dev/null; vost status -s; cd $S; vost unmount mnt >/dev/null; g ls-tree -r --name-only main`,
		"rm 'b'|D  d/a|D  link|b")
	s.Mount().Expect(`cat $M/d/a $M/link; vost flush mnt; vost add $M/d`, "1|2|add 'd/a'")
}

func TestEachMountGetsItsOwnFilesBack(t *testing.T) {
	for name, flags := range map[string]string{"timed": "", "manual": "--manual"} {
		t.Run(name, func(t *testing.T) {
			s := site.New(t, ignoring).Mount("--read-only")
			t.Cleanup(func() { s.Try("for m in one two idle third; do vost unmount --lazy $m || true; done") })
			s.Expect(`up() { for m; do vost mount -r r.git -b main `+flags+` $m >/dev/null; done; }
				vost unmount mnt; up one two idle; echo 1 >one/.env; echo 2 >two/.env
				kill -9 $(vost mounts | awk -v s=$S/ 'index($1, s) == 1 {print $NF}'); soon '! vost mounts | grep -q "^$S/.* live"'
				up third idle; ls -A third idle | grep -c env || true
				vost status third | grep -c "main, made in $S/\(one\|two\) "
				up two one; cat one/.env two/.env`, "0|2|1|2")
		})
	}
}

func TestMergedVersionsThatTheKernelNeverSawAreFreed(t *testing.T) {
	s := site.New(t, "seq 150000 >a").Mount("--manual")
	s.Sh(`echo ours >>$M/a; for i in $(seq 12); do sed -i "1s/.*/theirs$i/" w/a; push; vost -r r.git branch list >/dev/null; done
		soon 'test $(du -sk r.git/vost | cut -f1) -lt 5000'`)
	s.Expect("head -1 $M/a; tail -1 $M/a", "theirs12|ours")
}
