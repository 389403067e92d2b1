package mount_test

import (
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

func TestGosSourceTreeReadsBackByteForByte(t *testing.T) {
	part := "."
	if testenv.Race {
		part = "net"
	}
	s := site.New(t, "")
	s.Sh(`cp -r "$(go env GOROOT)/src/` + part + `" src; chmod -R u+w src; ln -s ../nowhere src/dangling; echo x > src/$'\xff\xfe'
		export GIT_DIR=r.git GIT_WORK_TREE=src; git add -Af; git -c gc.auto=0 commit -qm src; git -c pack.window=2 -c pack.compression=1 repack -adq`)
	for _, flags := range [][]string{nil, {"--read-only"}} {
		s.Mount(flags...)
		s.Expect(`diff -r --no-dereference src $M
			list() { (cd $1; find . -type f -perm -100 -printf 'x %p\n' -o -printf '%y %p %l\n' | sort); }
			diff <(list src) <(list $M); vost unmount mnt`, "")
	}
}

const threeCommits = `c() { echo $1 > f; git add -A; GIT_COMMITTER_DATE="$2" git commit -qm $1; }
c one 2024-01-01T10:00:00Z; git tag -am note release/v1; c two 2024-02-01T10:00:00Z; git branch feature/login; c three 2024-03-01T10:00:00Z
git push -q origin feature/login release/v1 HEAD~2:refs/remotes/origin/old`

func TestTheLayoutShowsEveryKindOfRevision(t *testing.T) {
	s := site.New(t, threeCommits).Mount()
	s.Expect(`cd mnt; ls refs refs/feature tags/release remotes/origin commits; readlink HEAD`,
		"commits:||refs:|feature|main||refs/feature:|login||remotes/origin:|old||tags/release:|v1|refs/main")
	s.Expect(`cd mnt; id=$(g rev-parse main~2)
		cat HEAD/f refs/main~2/f refs/main~3/f refs/feature/login~1/f refs/main@2024-02-01/f refs/main@2024-02-01T09:00/f \
			refs/release/v1/f refs/${id:0:8}~1/f tags/release/v1/f remotes/origin/old/f commits/$id/f commits/${id:0:6}/f`,
		"three|two|one|one|two|one|one|one|one|one|two|two")
	s.Expect(`cat mnt/history/feature/login/*/f; ls mnt/history/main | sed -n 1p | cut -c1-21; find mnt | wc -l | grep -c .`, "one|two|2024-01-01T10-00-00Z-|1")
	s.Expect(`stat -c %Y mnt/refs/main~2/f`, "1706781600")
	for _, name := range []string{"refs/main~9", "refs/main~0", "refs/nope", "refs/main@2020-01-01", "commits/0000", "commits/zz", "tags/nope", "history/main/x"} {
		s.Refuses("ls mnt/"+name, "No such file or directory")
	}
	for _, write := range []string{
		"echo x > refs/main~1/f", "touch refs/main~1/new", "rm refs/main~1/f", "mkdir tags/x", "chmod +x tags/release/v1/f", "touch new", "rm HEAD",
		"mv refs/main~1/f refs/main/g", "ln -s a remotes/origin/old/b", "truncate -s0 refs/main@2024-02-01/f", "rmdir refs/main~1",
	} {
		s.Refuses("cd mnt; "+write, "Read-only file system")
	}
}

func TestObjectIDsAreExtendedAttributes(t *testing.T) {
	testenv.Need(t, "getfattr")
	s := site.New(t, "mkdir d; echo a > d/f").Mount("--manual")
	s.Expect(`oid() { getfattr --only-values -n user.vost.oid $1 2>/dev/null; }; echo new > $M/g
		test $(oid $M/d) = $(g rev-parse main:d); test $(oid $M/d/f) = $(g rev-parse main:d/f); test $(oid $M/g) = $(git hash-object $M/g)`, "")
}

func TestOneTreeCanBeTheRoot(t *testing.T) {
	s := site.New(t, threeCommits).Mount("-b", "feature/login")
	s.Expect(`cat mnt/f; echo new > mnt/f; vost flush mnt | cut -d' ' -f1; vost unmount mnt; g show feature/login:f`, "two|feature/login|new")
	s.Mount("--back", "2")
	s.Refuses("touch mnt/x", "Read-only file system")
	s.Expect(`cd mnt; cat f; echo 4 > ../w/f; push; soon 'grep -q three f'`, "two")
}

func TestACorruptObjectFailsAlone(t *testing.T) {
	s := site.New(t, "echo good > a; echo bad > b; echo worse > c")
	s.Sh(`path() { g rev-parse main:$1 | sed 's|^..|r.git/objects/&/|'; }
		chmod u+w $(path b) $(path c); echo garbage > $(path b); cp $(path a) $(path c)`)
	s.Mount()
	s.Expect("ls $M; cat $M/a", "a|b|c|good")
	s.Refuses("cat $M/b", "Input/output error")
	s.Refuses("cat $M/c", "Input/output error")
	s.Expect(`log=$(vost status mnt | sed -n 's/^Log: //p'); grep -q $(g rev-parse main:b) $log; grep -q $(g rev-parse main:c) $log
		echo repaired > $M/b; vost flush mnt > /dev/null; g show main:b`, "repaired")
}

func TestOddRepositoriesMount(t *testing.T) {
	s := site.New(t, "echo 1 > f; git add f; git commit -qm zero; mkdir sub; git update-index --add --cacheinfo 160000,1111111111111111111111111111111111111111,sub")
	s.Sh(`git clone -q --bare --depth 1 file://$S/r.git shallow.git; git clone -q --bare --shared r.git shared.git
		git init -q --bare unborn.git; git init -q --bare --object-format=sha256 sha256.git`)
	for name, tree := range map[string]string{"shallow.git": "f|new|sub", "shared.git": "f|new|sub", "unborn.git": "new", "sha256.git": "new"} {
		testenv.MountAt(t, s.Path(name), s.Path("mnt"))
		s.Expect(`echo x > $M/new; vost unmount mnt > /dev/null; git -C `+name+` ls-tree --name-only main`, tree)
		testenv.Fsck(t, s.Path(name))
	}
}
