//go:build linux

package fire_test

import (
	"os"
	"strings"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// twoUsers gives `ann`, who is also in group 3000, and `bob`. They work from the current directory
// down, so the directories above it may be closed to them.
const twoUsers = `ann() { setpriv --reuid 1001 --regid 1001 --groups 3000 bash -ec "$*"; }
bob() { setpriv --reuid 1002 --regid 1002 --clear-groups bash -ec "$*"; }
root() { bash -ec "$*"; }
try() { local said; said=$("$@" 2>&1) && echo "$*: ok $said" || echo "$*: ${said##*: }"; }
`

func sharedSite(t *testing.T, script string, flags ...string) site.Site {
	t.Helper()
	needRoot(t)
	testenv.Need(t, "setpriv", "setfattr")
	return site.New(t, script).Mount(append(flags, "--allow-other")...)
}

// likeADisk runs a script in a plain directory, a branch and a view, and compares what it prints.
func likeADisk(t *testing.T, script string) {
	t.Helper()
	s := sharedSite(t, "mkdir branch viewed; touch branch/.keep viewed/.keep", "--view", "v=:/viewed", "--commit-after", "20ms")
	check(t, os.Mkdir(s.Path("disk"), 0o755))
	run := func(dir string) []string {
		return strings.Split(s.Sh(twoUsers+"cd "+dir+"; chmod 777 .\n"+script), "\n")
	}
	want := run("disk")
	for _, dir := range []string{"$M/branch", "mnt/views/v/main"} {
		got := run(dir)
		if len(got) != len(want) {
			t.Fatalf("%s gives %q, the disk %q", dir, got, want)
		}
		for i := range want {
			if got[i] != want[i] {
				t.Errorf("in %s: %s\non the disk: %s", dir, got[i], want[i])
			}
		}
	}
}

func TestRootUnpacksAnyTarball(t *testing.T) {
	needRoot(t)
	s := site.New(t, "").Mount()
	s.Sh(`mkdir -p t/dev t/home; cd t; mknod dev/null c 1 3; mknod dev/disk b 259 70000; mkfifo dev/pipe; echo x >su; ln su hard; ln -s su link; echo y >home/f
		chown -hR 1001:3000 home link dev/disk su; chmod 6755 su; chmod 3770 home; tar cf ../t.tar *; cd $M; tar xf $S/t.tar`)
	const same = `tar df $S/t.tar -C $M; list() { cd $1; find * | sort | xargs stat -c '%n %F %a %u:%g %t,%T'; }; diff <(list $S/t) <(list $M); stat -c %h $M/su`
	s.Expect(same+"; vost flush mnt >/dev/null;"+same+"; g ls-tree -r --name-only main", "2|2|hard|home/f|link|su")
	s.Refuses("cat $M/dev/null", "Permission denied")
	s.Expect("findmnt -no OPTIONS $S/mnt | grep -o nosuid,nodev; vost unmount mnt >/dev/null", "nosuid,nodev")
	s.Mount().Expect(same, "2")
}

func TestWhatIsCreatedBelongsToItsCreator(t *testing.T) {
	likeADisk(t, `mkdir shared sticky; chgrp 3000 shared; chmod 2777 shared; chmod 1777 sticky
		for dir in . shared sticky; do for user in ann bob; do
			$user "cd $dir; echo x >$user; mkdir $user.d; ln -s x $user.l; mkfifo $user.p; perl -e 'sysopen F, q($user.g), 65, 02775 or die'"
		done; done
		try ann chgrp 3000 ann; try bob chgrp 3000 bob; try ann chown 1002 ann; try bob chmod 666 ann; try ann mknod null c 1 3
		try bob rm -f sticky/ann; try bob mv sticky/bob sticky/ann; try ann rm sticky/ann.l; try bob touch ann.d/f
		try bob chmod g+s shared/bob shared/bob.d; try ann chmod g+s shared/ann; try ann mv ann.p shared/moved
		find * | sort | xargs stat -c '%n %F %a %u:%g'`)
}

func TestSetuidAndSetgidAreClearedAsOnADisk(t *testing.T) {
	likeADisk(t, `seq 100 >source; mkdir d; chmod 6777 d; chown 1001 d; stat -c %a d
		for mode in 6777 6767; do for user in root ann bob; do
			for change in 'echo x >>f' 'truncate -s 1 f' ': >f' 'fallocate -l 9000 f' 'chgrp $(id -g) f' 'cat source 1<>f'; do
				rm -f f; echo data >f; chown 1001:3000 f; chmod $mode f
				$user "$change" 2>/dev/null || true
				echo "$mode $user $change: $(stat -c %a f)"
			done
		done; done
		chmod 6755 f; bob 'chown : f' 2>/dev/null || true; stat -c %a f; ann 'chown : f'; stat -c %a f
		chmod 666 f; exec 3>>f; chmod 6755 f; bob 'echo x >&3'; stat -c %a f`)
}

func TestTimesChangeAsOnADisk(t *testing.T) {
	// The descriptors keep the files in sight when they lose their names.
	likeADisk(t, `mkdir d e; echo 1 >d/f; echo 2 >e/g; ln e/g e/g2; exec 3<d/f 4<e/g 5<d 6<e
		times() { stat -L -c '%.9Y %.9Z' /dev/fd/{3,4,5,6} | xargs; }
		for change in 'chown 0:0 d/f' 'chown : d/f' 'chown : d' 'chmod 644 d/f' 'chmod 755 d' 'setfattr -n user.a -v 1 d/f e' 'setfattr -x user.a d/f e' \
			'truncate -s 2 d/f' 'perl -e truncate(q(d/f),2)' 'touch -a d/f' 'fallocate -l 9000 d/f' 'ln d/f e/h' 'rm e/h' 'mv d/f d/f2' 'mv d/f2 e/g' \
			'mv e d' 'mkdir d/sub' 'rmdir d/sub' 'rm d/e/g2'; do
			before=($(times)); sleep 0.02; $change; after=($(times))
			echo "$change:" $(for i in "${!before[@]}"; do test ${before[i]} = ${after[i]} && echo - || echo X; done)
		done`)
}

func TestOtherUsersLeaveTheBranchesAlone(t *testing.T) {
	s := sharedSite(t, "")
	s.Expect(twoUsers+`cd mnt/refs; mkdir topic; chown 1001 topic; for change in 'mkdir new' 'mv topic other' 'rmdir topic'; do try ann $change; done | cut -d: -f2 | uniq; ls`,
		" Permission denied|main|topic")
}

const closedBranch = `mkdir -p private/sub team public; for f in private/a.md private/sub/b.md team/c.md public/d.md; do echo $f >$f; done`

const closeDirectories = twoUsers + `chmod 700 $M/private; chmod 777 $M/private/sub; chown 1002 $M/private/sub; setfattr -n user.a -v 1 $M/private/sub
chgrp 3000 $M/team; chmod 770 $M/team
`

func TestAViewShowsEachUserWhatTheBranchDoes(t *testing.T) {
	s := sharedSite(t, closedBranch, "--view", "flat=:[:/private,:/team,:/public]")
	// Each asks after one who may see more, and after one who may see less.
	s.Expect(closeDirectories+`cd mnt/views/flat/main
		for user in bob root ann bob root; do $user 'echo $(ls -l >/dev/null; ls) / $(cat a.md c.md sub/b.md 2>/dev/null)'; done
		chmod 700 $M/team; ann 'ls; cat c.md 2>/dev/null || true'`,
		"d.md /|a.md c.md d.md sub / private/a.md team/c.md private/sub/b.md|c.md d.md / team/c.md|d.md /|a.md c.md d.md sub / private/a.md team/c.md private/sub/b.md|d.md")
}

func TestAViewOfAClosedDirectoryIsClosed(t *testing.T) {
	const attempts = `ls -l . >/dev/null; cat b.md
		for change in ls 'cat b.md' 'touch new' 'mkdir new' 'rm b.md' 'mv b.md c.md' 'chmod 700 .' 'chgrp 1002 .' 'touch .' 'setfattr -n user.b .' 'getfattr -n user.a .'; do
			try bob $change
		done | sed 's/.*: //' | uniq`
	s := sharedSite(t, closedBranch, "--view", "sub=:/private/sub")
	s.Expect(closeDirectories+"cd mnt/views/sub/main;"+attempts, "private/sub/b.md|Permission denied")
	s.Sh("vost unmount mnt")
	s.Mount("--allow-other", "--filter", ":/private/sub").Expect(twoUsers+"cd mnt;"+attempts, "private/sub/b.md|Permission denied")
}

func TestAChangeThroughAViewNeedsTheRightsOfItsSource(t *testing.T) {
	s := sharedSite(t, closedBranch, "--view", "flat=:[:/public::*.md,:/team]")
	s.Expect(twoUsers+`chmod 777 $M/public; chgrp 3000 $M/team; chmod 775 $M/team; cd mnt/views/flat/main
		for change in 'rm -f c.md' 'mv c.md e.md' 'touch new.txt'; do try bob $change; done | sed 's/.*: //' | uniq
		ann touch new.txt; stat -c %u $M/team/new.txt`, "Permission denied|1001")
}

func TestADirectoryHasTheSameAttributesInItsViews(t *testing.T) {
	s := site.New(t, closedBranch).Mount("--view", "all=:exclude[::public/]")
	s.Sh(`V=mnt/views/all/main; stat $V/team $M/team >/dev/null
		chmod 700 $M/team; soon 'test $(stat -c %a $V/team) = 700'; chmod 750 $V/team; soon 'test $(stat -c %a $M/team) = 750'`)
}
