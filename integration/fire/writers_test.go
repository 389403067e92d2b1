//go:build linux

package fire_test

import (
	"fmt"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func TestTwoMountsPushesAndGCAtOnce(t *testing.T) {
	s := site.New(t, "seq 9 >shared").Mount(busy...)
	testenv.MountAt(t, s.Path("r.git"), s.Path("two"), busy...)
	rounds := testenv.Rounds(t, 9)
	// A gc fails when a ref moves to an object that it has not seen. It must do no harm by that.
	s.Sh(fmt.Sprintf(`N=%d; T=$S/two/refs/main
		write() { for i in $(seq $N); do
			mkdir -p $1/$2; seq $i 3000 >$1/$2/t; mv $1/$2/t $1/$2/f$i; echo $2 $i >>$1/log
			[ $((i %% 3)) != 0 ] || vost flush $1 >/dev/null; sleep 0.02
		done; }
		pushes() { cd w; for i in $(seq $((N / 3))); do
			echo $i >pushed$i; git add -A; git commit -qm $i
			soon 'git pull -q --rebase && git push -q'
		done; }
		(while [ ! -e done ]; do g gc -q --prune=now || true; g pack-refs --all || true; done 2>gc.log) & collector=$!
		trap 'touch $S/done' EXIT
		write $M one & one=$!; write $T two & two=$!; (pushes); wait $one; wait $two; touch done; wait $collector
		vost flush mnt; vost flush two; vost flush mnt; diff -r $M $T
		vost unmount mnt; vost unmount two; git -C w pull -q; cd w
		for i in $(seq $N); do for side in one two; do seq $i 3000 | cmp - $side/f$i; grep -qx "$side $i" log*; done; done
		test $(ls pushed* | wc -l) = $((N / 3))`, rounds))
	s.Fsck()
}

func TestPendingChangesOutliveAForcedPushAndGC(t *testing.T) {
	s := site.New(t, "mkdir d; seq 1000 >d/patched; echo only here >d/moved").Mount("--manual")
	s.Sh(`echo end >>$M/d/patched; mv $M/d $M/e`)
	kill(s)
	s.Sh(`cd w; git checkout -q --orphan new; git rm -qrf .; echo x >x; git add x; git commit -qm new; git push -qf origin new:main
		g reflog expire --expire=now --all; g gc -q --prune=now`)
	s.Mount().Expect("g ls-tree -r --name-only main; g show main:e/moved; g show main:e/patched | sed -n '1p;$p'", "e/moved|e/patched|x|only here|1|end")
	s.Fsck()
}

func TestBranchDeletedWhileItsMountIsDead(t *testing.T) {
	s := site.New(t, "echo old >f").Mount("--manual")
	s.Sh("mkdir mnt/refs/topic; echo new >>mnt/refs/topic/f")
	kill(s)
	s.Sh("g branch -qD topic")
	s.Mount().Expect("g show recovered/topic:f; ls mnt/refs; cat mnt/refs/recovered/topic/f", "old|new|main|recovered|old|new")
}

func TestUpdateWorkTreeNeverOverwritesAnEdit(t *testing.T) {
	s := site.New(t, "echo 1 >f; echo 1 >g")
	testenv.MountAt(t, s.Path("w"), s.Path("mnt"), "--update-worktree", "--commit-after", "10ms")
	s.Expect("echo 2 >$M/f; mkdir $M/d; echo new >$M/d/n; vost flush --all mnt >/dev/null; cat w/f w/d/n; git -C w status --short", "2|new")
	s.Refuses("echo theirs >w/g; echo ours >$M/g; vost flush --all mnt", "g")
	s.Expect(`cat w/g $M/g; vost status --format json mnt | grep -c '"error"'`, "theirs|ours|1")
	s.Expect(`git -C w checkout -q g; soon 'grep -q ours w/g'; vost flush mnt >/dev/null; git -C w status --short; git -C w show main:g`, "ours")
	s.Expect(`echo 3 >w/f; git -C w commit -qam by-git; soon 'grep -q 3 $M/f'; echo seen`, "seen")
}

func TestWatchMissesNoCommit(t *testing.T) {
	s := site.New(t, "").Mount()
	s.Expect(`vost watch -r r.git main >seen 2>/dev/null & trap "kill $!" EXIT
		soon 'echo $RANDOM >$M/ready; vost flush mnt >/dev/null; test -s seen'; start=$(g rev-parse main)
		for i in {1..10}; do echo $i >$M/f$((i % 3)); vost flush --all mnt >/dev/null; g pack-refs --all; done
		git -C w pull -q; rm w/f1; git -C w commit -qam one; echo x >w/x; push; soon 'grep -q " x$" seen'
		for c in $(g rev-list --reverse $start..main); do echo $c $(g show --format= --name-status $c); done | diff - <(grep -v ready seen); echo same`, "same")
}

func TestNewerJournalIsRefusedUntouched(t *testing.T) {
	s := site.New(t, "").Mount("--manual")
	s.Sh("echo pending >$M/f")
	kill(s)
	const state = "find r.git -type f -exec cksum {} + | sort"
	before := s.Sh("sed -i '1s/journal 2/journal 3/' r.git/vost/live/*/0/journal; " + state)
	s.Refuses("vost mount -r r.git mnt", "newer vost", "upgrade")
	if after := s.Sh(state); after != before {
		t.Fatalf("before:\n%s\nafter:\n%s", before, after)
	}
	s.Sh("sed -i '1s/journal 3/journal 2/' r.git/vost/live/*/0/journal")
	s.Mount().Expect("g show main:f", "pending")
}

func TestOnlyOurOwnStaleLocksAreRemoved(t *testing.T) {
	s := site.New(t, "").Mount("--manual")
	s.Sh("echo pending >$M/f")
	kill(s)
	s.Sh("cd r.git; touch vost-lock-DEAD refs/heads/other.lock; ln vost-lock-DEAD refs/heads/main.lock")
	s.Mount().Expect("g show main:f; find r.git -name '*lock*'", "pending|r.git/refs/heads/other.lock")
}
