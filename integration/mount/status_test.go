package mount_test

import (
	"os"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
)

func TestStatusListsFilesThatOutlivedTheirRule(t *testing.T) {
	s := site.New(t, "echo '*.key' >.gitignore").Mount("--manual")
	s.Expect(`echo 1 >$M/$'a\e.key'; vost flush mnt; rm w/.gitignore; push; soon '! test -e $M/.gitignore'; vost status mnt | tail -4`,
		"  No longer ignored, but local until `vost add PATH`:|"+`    "a\x1b.key"|  Local, never committed:|    "a\x1b.key"`)
}

func TestNoFormOfStatusHidesWhatIsNotCommitted(t *testing.T) {
	s := site.New(t, "").Mount("--manual")
	const claims = "vost status $S/mnt | grep -c 'Everything is committed' || true"
	s.Expect("mkdir mnt/refs/other; "+claims, "2")
	file := s.Hold("mnt/refs/main/open", os.O_WRONLY|os.O_CREATE)
	s.Expect("ls mnt/refs/other; "+claims+"; cd $M; vost status -s", "0|M  open")
	s.Refuses("cd $M; vost commit -m x", "open for writing", "vost flush --all")
	s.Refuses("cd mnt; vost status --porcelain", "open in main is not committed")
	if err := file.Close(); err != nil {
		t.Fatal(err)
	}
	s.Expect(`vost flush mnt >/dev/null; seq 600000 | sed 's/^/*.e/' >$M/.gitignore; echo 1 >$M/a; vost flush mnt 2>/dev/null || true; `+claims, "0")
	s.Expect("cd $M; { vost status -s || true; } 2>&1 | grep -c 'last error'; rm .gitignore", "1")
}

func TestADeletedBranchsLocalFilesAreNamedShownAndFreed(t *testing.T) {
	s := site.New(t, "echo out >.gitignore").Mount()
	s.Sh(`export VOST_REPO=r.git; for b in seen freed; do mkdir mnt/refs/$b; echo $b >mnt/refs/$b/out; done; vost unmount mnt
		vost branch delete seen; vost branch delete freed`)
	s.Expect(`vost gc -r r.git 2>&1 | grep -c 'deleted branch [a-z]* (.* KiB): out'`, "2")
	s.Refuses("vost destroy -r r.git", "not empty")
	s.Mount().Expect(`export VOST_REPO=r.git; vost status mnt | grep -o 'vost branch set [a-z/]*' | sort
		vost status mnt --format json | grep -c '"kind": "deleted"'
		vost branch set recovered/seen; cat mnt/refs/recovered/seen/out
		vost gc --discard-deleted | sed 's/ (.*)//'; vost gc 2>&1; cat mnt/refs/recovered/seen/out`,
		"vost branch set recovered/freed|vost branch set recovered/seen|2|seen|Freed the local files of the deleted branch freed: out|seen")
}

func TestMountAndStatusWarnOfDamage(t *testing.T) {
	s := site.New(t, "").Mount("--manual")
	s.Expect(`for i in $(seq 40); do echo $i >$M/file$i; sync $M/file$i; done
		kill -9 $(vost status mnt | sed -n 's/.*(pid \(.*\))/\1/p'); soon '! vost mounts | grep -q "^$S/mnt .* live"'
		journal=$(echo r.git/vost/live/*/*/journal); at=$(grep -abo file20 $journal | head -1 | cut -d: -f1)
		printf XXXX | dd of=$journal bs=1 seek=$at conv=notrunc status=none
		vost mount -r r.git mnt 2>&1 >/dev/null | grep -c '^Warning: .* set aside in'; vost status mnt | grep -c 'set aside in'`, "1|1")
}

func TestThePendingTreeComesFromTheDaemon(t *testing.T) {
	const edits = `rm -r gone; echo 1 >gone; rm file; mkdir file; : >file/empty; mv moved there; chmod +x mode; ln -s $'\xff' link; seq 300000 >$'large\xfe'; echo 2 >>edited; echo x >.env`
	s := site.New(t, "echo .env >.gitignore; mkdir gone moved; for f in gone/a moved/b file mode edited; do echo $f >$f; done").Mount("--manual")
	s.Sh(`cd w; ` + edits + `; git add -A; git diff --cached >../want; cd $M; ` + edits + `
		objects() { find $S/r.git/objects -type f | sort; }; objects >$S/before
		vost git diff | cmp - $S/want; objects | cmp - $S/before`)
	if _, err := s.Hold("mnt/refs/main/open", os.O_WRONLY|os.O_CREATE).WriteString("half\n"); err != nil {
		t.Fatal(err)
	}
	// A post takes its changes away, which it must not do to a file that is being written.
	s.Expect(`cd $M; vost git diff -- open | tail -1; vost post aside '?side' >/dev/null; cat open
		test $(g rev-parse side^{tree}) = $(git -C $S/w write-tree)`, "+half|half")
}
