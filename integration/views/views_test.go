// Package views_test tries views on real mounts of the built vost.
package views_test

import (
	"path/filepath"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// The scripts run beside r.git and mnt, with $M the branch and $V the views.
//
//	is COMMAND TEXT    the command prints TEXT, with spaces for line ends
//	soon COMMAND TEXT  it does so within ten seconds
//	fails COMMAND TEXT it fails, and says TEXT
//	tree DIR           lists everything in DIR
//	stored             flushes, and lists the files of main
const prelude = `S=$PWD; M=$S/mnt/refs/main; V=$S/mnt/views; export VOST_REPO=$S/r.git
g() { git -C "$S/r.git" "$@"; }
tree() { (cd "$1" && find . -mindepth 1 -printf '%P\n' | LC_ALL=C sort); }
stored() { vost flush "$S/mnt" > /dev/null; g ls-tree -r --name-only main; }
is() { local got; got=$(eval "$1" | xargs); [ "$got" = "$2" ] || { echo "$1: got '$got', want '$2'" >&2; return 1; }; }
soon() { for _ in $(seq 1000); do is "$1" "$2" 2> /dev/null && return; sleep 0.01; done; is "$1" "$2"; }
fails() { local got; got=$( (eval "$1") 2>&1) && got=success; [[ $got = *"$2"* ]] || { echo "$1: got '$got', want '$2'" >&2; return 1; }; }
`

// monorepo has four commits, of which the first and the third touch libs/ui.
const monorepo = `git init -q --bare r.git; git clone -q r.git w 2> /dev/null; cd w
mkdir -p libs/ui/icons libs/db apps/web
for f in README.md Makefile libs/ui/{button.js,ui.md,icons/x.svg} libs/db/{db.go,db.md} apps/web/app.js; do echo $f > $f; done
echo 'ui = :/libs/ui' > apps/web/workspace.josh
git add -A; git commit -qm first
for f in Makefile libs/ui/button.js README.md; do echo changed > $f; git commit -qam $f; done
git push -q origin main main:feature/x; cd ..
vost view set ui :/libs/ui; vost view set docs '::**/*.md'; vost view set top '::*.md'; vost view set web :workspace=apps/web
`

// try runs script on a mount of the monorepo.
func try(t *testing.T, script string, flags ...string) {
	t.Helper()
	t.Parallel()
	testenv.Need(t, "git")
	testenv.Binary(t, "vost")
	dir := t.TempDir()
	testenv.Sh(t, dir, prelude+monorepo)
	testenv.MountAt(t, filepath.Join(dir, "r.git"), filepath.Join(dir, "mnt"), flags...)
	testenv.Sh(t, dir, prelude+script)
	testenv.Fsck(t, filepath.Join(dir, "r.git"))
}

func TestLayout(t *testing.T) {
	try(t, `is 'ls $V' 'db docs top ui web'
		is 'ls $V/ui $V/ui/feature | grep -v :' 'feature main x'
		is 'tree $V/ui/main' 'button.js icons icons/x.svg ui.md'
		is 'tree $V/docs/feature/x' 'README.md libs libs/db libs/db/db.md libs/ui libs/ui/ui.md'
		is 'ls $V/db/main' 'db.go db.md'
		is 'tree $V/x=:%2Flibs%2Fdb/main' 'x x/db.go x/db.md'
		is 'cat $V/ui/$(g rev-parse main~3)/button.js' libs/ui/button.js
		test ! -e r.git/vost/filter-cache-1

		is 'cat $V/ui/main~1/button.js' libs/ui/button.js
		fails 'ls $V/ui/main~2' 'No such file'
		fails 'touch $V/ui/main~1/x' Read-only
		fails 'mkdir $V/ui/$(g rev-parse main)/x' Read-only
		fails 'ls $V/:nonsense' 'No such file'
		echo again > $V/ui/main/button.js; vost flush $V/ui/main
		is 'cat $V/ui/main~1/button.js' changed

		vost view set ui :/libs/db; vost view set new ::Makefile; vost view delete top
		is 'ls $V' 'db docs new ui web'
		is 'ls $V/ui/main' 'db.go db.md'
		fails 'ls $V/top' 'No such file'`, "--view", "db=:/libs/db")
}

func TestEditsShowOnBothSidesBeforeAnyCommit(t *testing.T) {
	try(t, `U=$V/ui/main; D=$V/docs/main; tree $M > /dev/null; tree $U > /dev/null; tree $D > /dev/null
		test ! -e $M/libs/ui/new.md -a ! -e $D/libs/ui/new.md -a ! -e $U/back.md
		echo edit > $U/ui.md; is 'cat $M/libs/ui/ui.md $D/libs/ui/ui.md' 'edit edit'
		echo new > $U/new.md; soon 'cat $M/libs/ui/new.md $D/libs/ui/new.md' 'new new'
		echo back > $M/libs/ui/back.md; soon 'cat $U/back.md $D/libs/ui/back.md' 'back back'
		mv $D/libs/ui/new.md $D/libs/ui/ui.md; soon 'cat $U/ui.md $M/libs/ui/ui.md' 'new new'
		soon 'ls $U' 'back.md button.js icons ui.md'
		rm $M/libs/db/db.md; soon 'ls $D/libs' ui
		mv $U/icons $U/img; ln -s img/x.svg $U/link; ln $U/ui.md $U/hard; chmod +x $U/button.js; chmod 700 $U/img
		soon 'cat $M/libs/ui/link' libs/ui/icons/x.svg
		soon 'stat -c %a $M/libs/ui/img' 700
		chmod 750 $M/libs/ui/img; soon 'stat -c %a $U/img' 750
		mkdir $U/icons; is 'ls $U/icons $U/img | grep -v :' x.svg
		mv $U/hard $M/hard; mv $M/Makefile $U/
		is 'vost status $U | grep -c libs/ui/back.md' 1
		is stored 'README.md apps/web/app.js apps/web/workspace.josh hard libs/db/db.go libs/ui/Makefile libs/ui/back.md libs/ui/button.js libs/ui/img/x.svg libs/ui/link libs/ui/ui.md'

		mv $M/libs/ui $M/libs/gone; soon 'ls $U' ''
		echo 1 > $U/reborn; soon 'ls $M/libs/ui' reborn
		echo outside | vost write libs/ui/outside.md; is 'cat $U/outside.md $D/libs/ui/outside.md' 'outside outside'`, "--manual")
}

func TestRemovingEverythingRemovesOnlyWhatShows(t *testing.T) {
	try(t, `rm -r $V/docs/main/*
		is 'tree $V/docs/main' ''
		is stored 'Makefile apps/web/app.js apps/web/workspace.josh libs/db/db.go libs/ui/button.js libs/ui/icons/x.svg'
		X=$V/a%2Fb=:%2Flibs:exclude[::ui%2Ficons%2F]/main
		rm -r "$X"/*; is 'tree $X' ''
		is stored 'Makefile apps/web/app.js apps/web/workspace.josh libs/ui/icons/x.svg'
		mkdir -p $X/a/b/ui; echo 1 > $X/a/b/ui/one
		is stored 'Makefile apps/web/app.js apps/web/workspace.josh libs/ui/icons/x.svg libs/ui/one'
		rm -r $V/:prefix=p/main/p; is stored ''; is 'tree $V/:prefix=p/main' ''`)
}

func TestWhatCannotBeMappedBackIsRefused(t *testing.T) {
	try(t, `T=$V/top/main; D=$V/docs/main; no='Operation not permitted'
		fails 'touch $T/x.go' "$no"; fails 'echo > $T/Makefile' "$no"; fails 'mkdir $T/dir' "$no"
		fails 'mv $T/README.md $T/Makefile' "$no"; fails 'ln -s a $T/b' "$no"; fails 'mkdir $D/Makefile' "$no"
		fails 'touch $V/:%2FMakefile/main/x' "$no"
		mkdir $M/dir.md; fails 'touch $T/dir.md' "$no"
		echo tracked | vost write notes~; fails 'mv $T/README.md $T/notes~' "$no"
		echo 1 > $M/libs/db/ui.md; B=$V/:[:%2Flibs%2Fui,:%2Flibs%2Fdb]/main
		is 'cat $B/ui.md' 1; fails 'rm $B/ui.md' "$no"; fails 'mv $B/ui.md $B/other' "$no"
		fails 'rmdir $D/libs' 'not empty'
		is 'cat $M/Makefile $M/notes~' 'changed tracked'

		mkdir -p $D/apps/web $D/new/empty; is 'tree $D | grep -v libs' 'README.md apps apps/web new new/empty'
		mv $D/libs/db $D/moved
		is 'stored | grep -e db -e moved' 'libs/db/db.go moved/db.md moved/ui.md'`)
}

func TestVimSaves(t *testing.T) {
	testenv.Need(t, "vim")
	try(t, `save() { vim -N -u NONE -i NONE -es -c "set swapfile updatecount=1 backupskip= backupcopy=$2" -c 'normal Goedited' -c wq "$1" < /dev/null; }
		cd $V/top/main; save README.md auto; save README.md yes; save README.md no; save new.md auto
		is 'ls -A' 'README.md new.md'
		echo 1 > .README.md.swp; is 'ls -A' '.README.md.swp README.md new.md'
		is 'ls -A $V/docs/main' 'README.md libs new.md'
		is 'stored | grep -v /' 'Makefile README.md new.md'
		is 'g show main:README.md' 'changed edited edited edited'
		is 'cat $V/docs/main/.README.md.swp 2> /dev/null || echo 2 >> $V/docs/main/.README.md.swp; cat .README.md.swp' '1 2'

		save $V/:[:%2Flibs%2Fui,:%2Flibs%2Fdb]/main/db.go no
		is 'stored | grep db.go' libs/db/db.go`)
}

func TestEditingTheWorkspaceFileRemaps(t *testing.T) {
	try(t, `cd $V/web/main; is ls 'app.js ui workspace.josh'; test ! -e deps
		echo 'deps/db = :/libs/db' >> workspace.josh; soon 'ls deps/db' 'db.go db.md'
		echo 1 > deps/db/new.go; echo 2 > own.js
		sed -i /ui/d workspace.josh; soon ls 'app.js deps own.js workspace.josh'
		echo ':broken' > $M/apps/web/workspace.josh; soon ls 'app.js own.js workspace.josh'
		is 'vost status 2>&1 | grep -c "unknown step"' 1
		is 'stored | grep -e new -e own -e button' 'apps/web/own.js libs/db/new.go libs/ui/button.js'`)
}

func TestAKilledDaemonLosesNothing(t *testing.T) {
	try(t, `echo 1 > $V/ui/main/new.js; mv $V/docs/main/README.md $V/docs/main/libs/db/r.md
		kill -9 $(vost status mnt | sed -n '1s/.*(pid \(.*\))/\1/p'); soon 'vost mounts | grep "$S/mnt" | grep -c dead' 1
		vost mount mnt > /dev/null
		is 'g show main:libs/ui/new.js main:libs/db/r.md' '1 changed'`, "--manual")
}

func TestAMountOfOneView(t *testing.T) {
	try(t, `is 'ls mnt' 'button.js icons ui.md'
		echo 1 > mnt/icons/y.svg; is 'stored | grep svg' 'libs/ui/icons/x.svg libs/ui/icons/y.svg'
		echo 2 | vost write libs/ui/two; is 'cat mnt/two' 2
		cd mnt/icons; is 'vost resolve ./y.svg | cut -d# -f1' 'libs/ui/icons/y.svg?/r/main'`, "--filter", "ui")
}

func TestAMountOfAViewsPast(t *testing.T) {
	try(t, `is 'cat mnt/button.js' libs/ui/button.js; fails 'touch mnt/x' Read-only`, "--filter", ":/libs/ui", "--back", "1")
}

func TestURIsInAMount(t *testing.T) {
	try(t, `cd mnt/refs/feature/x/libs; is 'vost resolve ./db | cut -d# -f1' 'libs/db?/r/feature/x'
		echo 1 > db/db.go; is 'vost get diff: | grep "^[-+]"' '--- a/libs/db/db.go +++ b/libs/db/db.go -libs/db/db.go +1'
		vost post 'keep {this}'; is 'g log -1 --format=%s feature/x' 'keep {this}'
		fails 'vost post again' 'nothing to commit'

		mkdir new; echo 2 > new/two; echo 2 > db/db.go; rm db/db.md; vost post aside '?./try'
		is 'g diff --name-status feature/x feature/x--try' 'M libs/db/db.go D libs/db/db.md A libs/new/two'
		is 'vost get diff:' ''; is 'ls; cat db/db.go' 'db ui 1'
		vost patch '?./try'; is 'cat new/two' 2`, "--manual")
}
