//go:build linux

package fire_test

import (
	"strings"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// privateSystem starts a script that runs in a mount namespace of its own. There /dev/fuse is a new
// node that everyone may open and /etc/fuse.conf is $conf, so the machine's own stay as they are.
// It works in a tmpfs that any user can reach. `owner` and `guest` run a command as two users.
const privateSystem = `mount -t tmpfs tmpfs /mnt; cd /mnt; cp $(command -v vost) .; PATH=/mnt:/usr/bin:/bin:/usr/sbin:/sbin
mknod -m 666 fuse c 10 229; mount --bind fuse /dev/fuse
conf=/mnt/fuse.conf; touch $conf; mount --bind $conf /etc/fuse.conf
as() { local id=$1; shift; HOME=/mnt/home XDG_STATE_HOME= setpriv --reuid $id --regid $id --clear-groups bash -ec "$*"; }
owner() { as 65534 "$@"; }
guest() { as 65533 "$@"; }
denied() { "$@" 2>&1 | grep -o -m1 'Permission denied\|permission denied\|Operation not permitted' | tr P p || true; }
mkdir home; chown 65534:65534 home; cd home; trap 'vost unmount --lazy /mnt/home/m >/dev/null 2>&1 || true' EXIT
`

func asUsers(t *testing.T, script, want string) {
	t.Helper()
	needRoot(t)
	testenv.Need(t, "unshare", "setpriv", "fusermount3")
	s := site.New(t, "")
	got := testenv.Run(t, s.Dir, "unshare", "--mount", "--propagation", "private", "bash", "-ec", privateSystem+script)
	if got = strings.ReplaceAll(got, "\n", "|"); got != want {
		t.Fatalf("%s\n got: %s\nwant: %s", script, got, want)
	}
}

func TestAnotherUserMountsCrashesAndRecovers(t *testing.T) {
	asUsers(t, `owner 'vost mount -r r.git --manual m >/dev/null; cd m/HEAD; echo secret >f; stat -c %u f; chown 65534 f; echo x >ro; chmod 400 ro'
		denied owner 'echo y >m/HEAD/ro'
		denied owner 'chown 0 m/HEAD/f'
		denied guest 'ls m'
		denied guest 'cat r.git/vost/live/*/0/journal r.git/vost/live/*/0'
		kill -9 $(vost mounts | awk '$1 == "/mnt/home/m" {print $NF}')
		while vost mounts | grep -q '^/mnt/home/m .* live'; do sleep 0.01; done
		owner 'vost mount -r r.git m >/dev/null; git -C r.git show main:f; echo last >m/HEAD/g'
		owner '(cd m/HEAD; vost unmount /mnt/home/m 2>&1 | grep -o "is busy"); vost unmount m >/dev/null; git -C r.git show main:g; git -C r.git fsck --strict; ls m'`,
		"65534|permission denied|Operation not permitted|permission denied|permission denied|secret|is busy|last")
}

func TestAllowOtherChecksPermissions(t *testing.T) {
	asUsers(t, `owner 'vost mount -r r.git --allow-other m 2>&1 | grep -o -m1 user_allow_other'
		echo user_allow_other >$conf
		owner 'vost mount -r r.git --allow-other m >/dev/null; cd m/HEAD; echo public >f; echo x >private; chmod 600 private; mkdir -m 777 open; echo 1 >open/shared; chmod 666 open/shared'
		guest 'cat m/HEAD/f m/refs/main/open/shared; echo 2 >>m/HEAD/open/shared; echo 3 >m/HEAD/open/new'
		for try in 'cat m/HEAD/private' 'echo x >>m/HEAD/f' 'touch m/HEAD/g' 'rm -f m/HEAD/f' 'mkdir m/refs/topic' 'vost flush m' 'chmod 666 m/HEAD/f'; do denied guest "$try"; done | uniq -c | xargs
		owner 'vost unmount m >/dev/null; git -C r.git show main:open/shared main:open/new'`,
		"user_allow_other|public|1|6 permission denied 1 Operation not permitted|1|2|3")
}
