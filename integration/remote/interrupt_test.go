package remote_test

import (
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/internal/testenv/gitserver"
)

// stalled returns once the script's last background job waits for the mount.
const stalled = `stalled() { for _ in $(seq 1000); do grep -qs 'request_wait_answer\|fuse' /proc/$!/wchan && sleep 0.2 && return; sleep 0.01; done; return 1; }
	`

// Had a wait lasted until the fetch gave up, the mount would rest, and the last reader would not stall.
func TestASignalThatEndsAProcessEndsItsWaitForAFetch(t *testing.T) {
	s := daemonSite(t, wideTree)
	s.mount("m", "-b", "main")
	s.server.Set(gitserver.Silent)
	s.expect(stalled+`set -m; exec 2> /dev/null
		for signal in KILL INT TERM; do cat m/d1/f1 & stalled; kill -WINCH $!; sleep 0.1; kill -$signal $!; wait $! || echo $?; done
		cat m/d1/f1 & stalled; kill $!; wait $! || echo $?`, "137\n130\n143\n143")
}

func TestOnlyASignalThatAsksToStopGivesEINTR(t *testing.T) {
	testenv.Need(t, "perl")
	s := daemonSite(t, smallTree)
	s.mount("m", "-b", "main")
	s.server.Set(gitserver.Silent)
	s.expect(stalled+`reader() { exec perl -e '$SIG{$_} = sub {} for qw(INT URG CHLD ALRM WINCH PROF); stat($ARGV[0]) or print "$!\n"' $1; }
		reader m/a > harmless & stalled; first=$!
		for signal in URG CHLD ALRM WINCH PROF; do kill -$signal $first; done; sleep 0.5; cat harmless
		echo waiting; kill -INT $first; wait $first; cat harmless`, "waiting\nInterrupted system call")
}

func TestAStalledFetchHoldsUpNoOtherBranch(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.upstream("echo changed > d/b")
	s.sh(`git -C w push -q origin main~1:refs/heads/old; git clone -q --bare --filter=tree:0 ` + s.url + ` p.git`)
	testenv.MountAt(t, s.dir+"/p.git", s.dir+"/m")
	s.sh("ls m/refs/main")
	s.server.Set(gitserver.Silent)
	s.expect(stalled+`ls m/refs/old 2> /dev/null & stalled
		git -C p.git branch other main; echo x > m/refs/other/x; vost flush m/refs/other > /dev/null &
		for _ in $(seq 500); do git -C p.git cat-file -e other:x 2> /dev/null && break; sleep 0.01; done
		kill -9 %1; wait %1 || echo $?; git -C p.git show other:x; wait`, "137\nx")
	s.server.Set(gitserver.Up)
}

func TestACommandWaitsForAWorkingDaemonAndSaysSo(t *testing.T) {
	s := daemonSite(t, smallTree+"; echo '*.log' > d/.gitignore")
	s.mount("m", "-b", "main", "--manual")
	s.server.Set(gitserver.Silent)
	s.holds(s.fails("echo x > m/d/new; vost flush m"), "Waiting for the daemon of "+s.dir+"/m (pid ", ") to commit ...", "waits for a .gitignore")
}
