package mount_test

import (
	"os"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
)

func TestAPushShowsInPlace(t *testing.T) {
	s := site.New(t, "mkdir d gone; echo 1 > d/f; echo same > d/same; echo x > gone/x").Mount()
	s.Expect(`cd $M/d; cat f; ls new ../gone/x 2>/dev/null || true; same=$(stat -c '%i %y' same); old=$(stat -c %i f); exec 3< f
		(cd $S/w; echo 2 > d/f; echo 3 > d/new; rm -r gone); push; soon 'grep -q 2 f && test -e new && ! test -e ../gone'
		ls . ..; cat <&3; test "$same" = "$(stat -c '%i %y' same)"; test $old != $(stat -c %i f); vost flush`,
		"1|../gone/x|.:|f|new|same||..:|d|1")
	s.Expect(`ls mnt/refs mnt/tags > /dev/null; g branch b; g tag t; soon 'ls mnt/refs | grep -qx b && ls mnt/tags | grep -qx t'
		ls mnt/refs/b; g symbolic-ref HEAD refs/heads/b; soon 'test $(readlink mnt/HEAD) = refs/b'; g branch -qD main; soon '! test -e $M'`, "d")
}

func TestPendingChangesMergeWithAPush(t *testing.T) {
	s := site.New(t, "seq 10 > lines; for f in clash kept dropped same; do echo base > $f; done; mkdir d; echo 1 > d/a; echo 1 > d/b; echo secret > .gitignore").Mount("--manual")
	s.Sh(`cd $M; sed -i s/^2$/ours/ lines; echo ours > clash; echo ours > dropped; rm kept; echo both > same; rm -r d; echo ours > kind; echo ours > secret
		cd $S/w; sed -i s/^9$/theirs/ lines; echo theirs > clash; rm dropped; echo theirs > kept; echo both > same; echo 2 > d/a
		mkdir kind; echo theirs > kind/f; echo theirs > secret; git add -f secret; push; soon 'grep -q theirs $M/lines'`)
	s.Expect(`id=$(g rev-parse --short=7 main); vost flush mnt > /dev/null; g grep -v '^[0-9]*$' main | sed "s/^main://; s/$id/ID/"; g ls-tree -r --name-only main d; cat $M/secret.conflict-$id`,
		".gitignore:secret|clash:theirs|clash.conflict-ID:ours|dropped.conflict-ID:ours|kept:theirs|kind.conflict-ID:ours|kind/f:theirs|lines:ours|lines:theirs|same:both|secret:theirs|d/a|ours")
	s.Expect(`vost status mnt | grep -c '^    .*conflict-'; g rev-list --count main`, "6|3") // the ignored copy is in three lists
	s.Fsck()
}

func TestAFileOpenForWritingIsMergedOnceClosed(t *testing.T) {
	s := site.New(t, "seq 10 > f").Mount()
	file := s.Hold("mnt/refs/main/f", os.O_WRONLY|os.O_APPEND)
	s.Expect(`sed -i s/^1$/theirs/ w/f; echo x > w/g; push; soon 'test -e $M/g'; head -1 $M/f`, "1")
	if _, err := file.WriteString("ours\n"); err != nil || file.Close() != nil {
		t.Fatal(err)
	}
	s.Expect(`vost flush mnt > /dev/null; g show main:f | sed -n '1p;$p'; g show main:f | cmp - $M/f`, "theirs|ours")
}

func TestPendingChangesOutliveTheirBranch(t *testing.T) {
	s := site.New(t, "echo 1 > f").Mount("--manual")
	s.Expect(`mkdir mnt/refs/x; echo mine > mnt/refs/x/g; g branch -qD x; soon 'g cat-file -e recovered/x:g'; cat mnt/refs/recovered/x/{f,g}; soon '! test -e mnt/refs/x'`, "1|mine")
}

func TestAKilledDaemonLosesNothing(t *testing.T) {
	s := site.New(t, "seq 1000 > f").Mount("--manual")
	s.Expect(`echo more >> $M/f; mkdir $M/d; head -c 3000000 /dev/urandom | tee big > $M/d/big; ln -s f $M/l
		kill -9 $(vost status mnt | sed -n 's/.*(pid \(.*\))/\1/p'); soon '! ls mnt'; vost mounts | grep "^$S/mnt " | awk '{print $3}'
		g update-ref refs/heads/main $(g commit-tree -m other $(g mktree < /dev/null)); g reflog expire --expire=now --all; g gc -q --prune=now
		vost mount -r r.git mnt > /dev/null; g show main:d/big | cmp - big; g log --format=%s; cat $M/f.conflict-* | wc -l; readlink $M/l`,
		"dead|Batch mount: +3|other|1001|f")
	s.Fsck()
}

func TestAWriteNeverLandsInAFileThatAPushHasReplaced(t *testing.T) {
	s := site.New(t, "mkdir d; echo 0 > d/f").Mount("--manual")
	// The directory's time shows the daemon's state at once, since stat is told to ask for it.
	s.Expect(`for i in 1 2 3 4 5; do
			cat $M/d/f > /dev/null; before=$(stat -c %y $M/d); git -C w pull -q; echo $i > w/d/f; push
			soon 'test "$(stat --cached=never -c %y $M/d)" != "$before"'; echo ours >> $M/d/f; vost flush mnt > /dev/null; g show main:d/f | xargs
		done`, "1 ours|2 ours|3 ours|4 ours|5 ours")
}

func TestRecoveredBranchHasItsLocalFilesFromTheFirstLook(t *testing.T) {
	s := site.New(t, "echo a > a").Mount("--manual")
	s.Expect(`for i in $(seq 15); do
		g branch t$i main; mv mnt/refs/t$i/{a,b}; mkdir mnt/refs/t$i/empty
		timeout 20 bash -c "until [ -d mnt/refs/recovered/t$i ]; do :; done; ls mnt/refs/recovered/t$i | xargs" || echo "t$i is not recovered" &
		g branch -qD t$i; wait
	done | sort -u`, "b empty")
}
