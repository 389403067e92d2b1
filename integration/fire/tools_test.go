//go:build linux

package fire_test

import (
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// sampleTree makes src, with what archivers and copiers take care to preserve.
const sampleTree = `mkdir -p src/deep/er src/empty; (cd src; for i in {1..40}; do seq $i >deep/f$i; done
	seq 400000 >large; echo 'echo hi' >run; chmod 750 run; chmod 700 deep/er; ln run deep/er/twin; ln -s deep/f1 link
	touch -h -d '2001-02-03 04:05:06.789' link run deep/f2 deep deep/er empty)
listing() { (cd $1; find . -mindepth 1 \( -type d -printf '%p %m %T@\n' \) -o -printf '%p %y %m %s %n %l %T@\n' | sort); }
remount() { cd $S; vost unmount mnt >/dev/null; vost mount -r r.git mnt >/dev/null; }
`

// Each script starts in the branch's directory, while commits happen all the time.
func TestRealTools(t *testing.T) {
	for name, c := range map[string]struct {
		tools        []string
		script, want string
	}{
		"vim": {[]string{"vim"}, `for i in 1 2 3; do
				vim -u NONE -i NONE -N -es -c "set backup backupcopy=no swapfile updatecount=1" -c "normal oline $i" -c wq f </dev/null
			done; cd $S; vost unmount mnt >/dev/null; g show main:f; g log --format= --name-status main | sort -u | tr '\t' ' '`,
			"first|line 1|line 2|line 3|A f|M f"},
		"sed": {nil, `chmod +x f; sed -i s/first/second/ f; vost flush >/dev/null; g ls-tree --format='%(objectmode) %(path)' main; g show main:f`,
			"100755 f|second"},
		"rsync": {[]string{"rsync"}, `rsync -aH $S/src/ copy; vost flush >/dev/null; rsync -aHi $S/src/ copy; remount; rsync -aHic src/ $M/copy
			rm src/large; echo more >>src/deep/f3; rsync -aH --delete src/ $M/copy; diff <(listing src) <(listing $M/copy); echo same`, "same"},
		"cp": {nil, `cp -a $S/src copy; vost flush >/dev/null; cp -a copy again; remount; diff -r src $M/again; diff <(listing src) <(listing $M/again); echo same`,
			"same"},
		"tar": {[]string{"tar"}, `tar -C $S --format=posix -cf $S/t.tar src; tar xf $S/t.tar; tar xf $S/t.tar; remount; tar -C $M -df t.tar; diff <(listing src) <(listing $M/src); echo same`,
			"same"},
		"make": {[]string{"make", "cc"}, `echo '*.o' >.gitignore; echo 'int main(void) { return 0; }' >p.c; printf 'p: p.o\n' >Makefile
			make -s; ./p; vost flush >/dev/null; make -q; remount; cd $M; make -q; ./p; touch p.c; make -q || g ls-tree --name-only main`,
			".gitignore|Makefile|f|p|p.c"},
		"sqlite": {[]string{"sqlite3"}, `sqlite3 db 'pragma journal_mode=wal; create table t(a)'
			fill() { (echo .timeout 60000; for i in {1..60}; do echo 'insert into t values (randomblob(20000));'; done) | sqlite3 -bail db; }
			fill & fill; wait $!; cd $S; vost unmount mnt >/dev/null; g show main:db >db; sqlite3 db 'pragma integrity_check; select count(*) from t'`,
			"wal|ok|120"},
		"git": {nil, `git clone -q --no-local $S/w clone; cd clone; cp -a $S/src .; git add -A; git commit -qm second; git gc -q; git checkout -q HEAD~; git checkout -q main
			remount; git -C $M/clone fsck --strict; git -C $M/clone status --short; g ls-tree --name-only main:clone`, "f|src"},
		"go": {[]string{"go"}, `echo 'module m' >go.mod; echo 'package main; func main() { println("built") }' >m.go; go build -buildvcs=false -o m .; ./m 2>&1
			remount; $M/m 2>&1; g ls-tree --format='%(objectmode)' main m`, "built|built|100755"},
		"fio": {[]string{"fio"}, `fio --output=$S/fio.log --size=6m --rw=randwrite --bsrange=512-64k --verify=crc32c --verify_fatal=1 --verify_state_save=0 \
				--name=plain --ioengine=psync --fsync=200 --name=mapped --ioengine=mmap --bsrange=4k-64k --name=direct --ioengine=psync --direct=1
			cksum *.0 >$S/sums; remount; cd $M; cksum *.0 | diff - $S/sums; ls *.0`, "direct.0.0|mapped.0.0|plain.0.0"},
	} {
		t.Run(name, func(t *testing.T) {
			testenv.Need(t, c.tools...)
			s := site.New(t, "echo first >f").Mount(busy...)
			s.Expect(sampleTree+"cd $M\n"+c.script, c.want)
			s.Fsck()
		})
	}
}
