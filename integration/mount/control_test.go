//go:build linux

package mount_test

import (
	"os"
	"strings"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// withPid sets $pid to the daemon of mnt.
const withPid = `pid=$(vost status mnt | sed -n 's/.*(pid \(.*\))/\1/p')
	`

// detachAll empties a new mount namespace of vost mounts at its start and its end. Its copies of other
// tests' mounts would keep their daemons from ending.
const detachAll = `detach() { for m in $(awk '$3 == "fuse.vost" {print $2}' /proc/self/mounts); do umount -cl $m || true; done; }
	detach 2> /dev/null; trap detach EXIT
	`

// privately runs a script with the site's prelude in a mount namespace of its own, so that no other
// test sees its mounts.
func privately(s site.Site, script, want string) {
	s.Helper()
	if testenv.NeedFUSE(s.T); os.Geteuid() != 0 {
		testenv.Lacks(s.T, "bind mounts and namespaces need root")
	}
	testenv.Need(s.T, "unshare")
	if err := os.WriteFile(s.Path("script"), []byte(detachAll+script), 0o644); err != nil {
		s.Fatal(err)
	}
	s.Expect(`export S M; export -f g push soon; unshare --mount --propagation private bash -eo pipefail script`, want)
}

func TestADaemonIsReachedThroughABindMount(t *testing.T) {
	s := site.New(t, "mkdir d; echo 1 > d/f")
	privately(s, `vost mount -r r.git --manual mnt > /dev/null; mkdir whole part mnt/refs/other; mount --bind mnt whole; mount --bind $M/d part
		echo 2 > whole/refs/main/a; vost flush whole | cut -d' ' -f1
		echo 3 > part/b; echo 4 > mnt/refs/other/c; vost flush part | cut -d' ' -f1
		(cd part; echo 5 > e; vost commit -qm part; vost git rev-parse --show-prefix); g show main:d/e
		vost flush -r r.git | cut -d' ' -f1; vost status -r r.git | grep -c 'is mounted on'
		vost mount -r r.git second > /dev/null; vost mounts | awk -v s=$S/ 'index($1, s) == 1 {print $3}' | uniq -c | xargs; cat part/f
		vost unmount second; `+withPid+`kill $pid; soon '! grep -q " $S/" /proc/mounts'; soon '! grep -qs . /proc/$pid/cmdline'`,
		"main|main|d/|5|other|1|4 live|1")
}

func TestADaemonIsReachedAfterItsParentIsRenamed(t *testing.T) {
	s := site.New(t, "")
	privately(s, `vost mount -r r.git --manual -b main p/mnt > /dev/null; echo 1 > p/mnt/a; mv p q
		vost mount -r r.git second > /dev/null; vost unmount second; vost flush q/mnt > /dev/null; g show main:a
		echo 2 > q/mnt/b; vost unmount q/mnt > /dev/null; g show main:b`, "1|2")
}

func TestADaemonIsReachedFromOtherNamespaces(t *testing.T) {
	s := site.New(t, "")
	privately(s, `vost mount -r r.git --manual mnt > /dev/null; mkdir bind; mount --bind mnt bind
		echo 1 > $M/a; unshare --net vost flush mnt > /dev/null; g show main:a
		hidden() { unshare --mount $1 sh -c "mount -t tmpfs none /tmp/vost-0; $2"; }
		echo 2 > $M/b; hidden "" 'vost flush bind' > /dev/null; g show main:b
		hidden --net 'vost unmount mnt 2>&1 | grep -o "cannot be reached"; vost mount -r r.git mnt 2>&1 | grep -o "already mounted"; cat $M/a'
		umount bind; echo 3 > $M/c; unshare --net vost unmount mnt > /dev/null; g show main:c`,
		"1|2|cannot be reached|already mounted|1|3")
}

func TestOnlyTheOwnerAndRootReachAUsersDaemon(t *testing.T) {
	s := site.New(t, "")
	testenv.Need(t, "setpriv", "fusermount3")
	privately(s, `mount -t tmpfs tmpfs /mnt; cp $(command -v vost) /mnt; mount -t tmpfs tmpfs /tmp; cd /mnt; PATH=/mnt:/usr/bin:/bin; S=/mnt
		mknod -m 666 fuse c 10 229; mount --bind fuse /dev/fuse; mkdir home; chown 65534 home; cd home
		as() { HOME=/mnt/home XDG_STATE_HOME= unshare --net setpriv --reuid $1 --regid $1 --clear-groups bash -ec "$2"; }
		as 65534 'vost mount -r r.git --manual p/m > /dev/null; echo 1 > p/m/HEAD/a; mv p q'
		as 65534 'vost flush q/m > /dev/null; git -C r.git show main:a; echo 2 > q/m/HEAD/b'
		as 65533 'vost flush q/m 2>&1 | grep -o "permission denied"'
		vost flush q/m | wc -l; as 65534 'vost unmount q/m; ls /tmp/vost-65534'`, "1|permission denied|1")
}

func TestNoCommandHangsOnAStoppedDaemon(t *testing.T) {
	s := site.New(t, "mkdir d; echo 1 > d/f")
	commands := []string{
		"echo b | vost write -r $S/r.git b", "vost flush -m late $S/mnt", "vost flush $M/d/unseen", "vost status $S/mnt", "vost unmount $S/mnt",
		"vost mount -r $S/r.git $S/mnt", "vost mounts", "vost commit -m late", "vost merge other", "vost status", "vost branch set x --ref main",
	}
	privately(s, `g branch other; vost mount -r r.git --manual mnt > /dev/null; `+withPid+`echo 2 > $M/pending; cd $M
		kill -STOP $pid; n=0
		for command in '`+strings.Join(commands, "' '")+`'; do timeout -s KILL 30 bash -c "$command" > $S/out$((n++)) 2>&1 & done
		cd $S; timeout -s KILL 30 vost mount -r r.git second > /dev/null 2>&1 || echo no second mount; wait; kill -CONT $pid
		grep -L "(pid $pid) is stopped" out* || true; vost status mnt | grep -c 'A pending'; vost unmount second; vost unmount mnt > /dev/null`, "1")
}

func TestAMountDoesNotWaitForAStoppedDaemonThatWasUnmounted(t *testing.T) {
	s := site.New(t, "echo 1 > f")
	privately(s, `vost mount -r r.git --read-only mnt > /dev/null; `+withPid+`kill -STOP $pid; umount --no-canonicalize $S/mnt
		timeout 30 vost mount -r r.git mnt > /dev/null 2>&1 || echo no mount; kill -TERM $pid; kill -CONT $pid
		soon "! grep -qs '^State:.[RSDT]' /proc/$pid/status"; echo 2 > $M/f; vost unmount mnt > /dev/null; g show main:f`, "2")
}
