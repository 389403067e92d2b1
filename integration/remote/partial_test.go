package remote_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/internal/testenv/gitserver"
)

func TestAMountFetchesWhatIsReadInGrowingBatches(t *testing.T) {
	s := daemonSite(t, wideTree)
	clone := s.mount("m")
	if n := s.trips(`ls m/refs/main m/refs/main/d7; test $(find m/refs/main -type f | wc -l) = 300`); n != 0 || s.blobs(clone) != 0 {
		t.Fatalf("listing made %d connections and fetched %d blobs", n, s.blobs(clone))
	}
	if n := s.trips(`for i in {1..8}; do grep -q 'text 7 3' m/refs/main/d7/f3 & done; wait`); n != 1 || s.blobs(clone) != 1 {
		t.Fatalf("eight readers of one file made %d connections and fetched %d blobs", n, s.blobs(clone))
	}
	if n := s.trips(`diff -r -x .git w m/refs/main`); n > 4 {
		t.Fatalf("a walk of the tree made %d connections", n)
	}
	testenv.Fsck(t, clone)
}

func TestCommandsFetchInOneBatch(t *testing.T) {
	s := daemonSite(t, wideTree)
	s.upstream(`for f in d[1-3]/*; do echo more >> $f; done; git mv d3 moved`)
	for _, c := range []struct {
		ours, gits string
		trips      int
	}{
		{"vost cat -r p :d1/f1", "git show main:d1/f1", 1},
		{"vost cat -r p :d1/f1 :d1/f2 :d2/f3", "git show main:d1/f1 main:d1/f2 main:d2/f3", 1},
		{"vost cp -r p :d5 out; cat out/d5/*", "cat d5/*", 1},
		{"vost tar -r p - | tar xO | sort", "cat */* | sort", 1},
		{"vost ls -r p -l :d5 | wc -l", "ls d5 | wc -l", 1},
		{"vost ls -r p -R | wc -l", "git ls-files | wc -l", 0},
		{"minigit -C p ls-tree -r -l main", "git ls-tree -r -l main", 1},
		{"minigit -C p diff main~1 main", "git diff main~1 main", 2},
		{"minigit -C p cat-file -p main:d9/f9", "cat d9/f9", 1},
		{"minigit -C p cat-file -p $(git -C w rev-parse main:d9/f9)", "cat d9/f9", 1},
		{"vost backup -r p b.bundle > /dev/null; git clone -q b.bundle out; cat out/*/*", "cat */*", 1},
		{"minigit -C p checkout main -- .; cat p/*/*", "cat */*", 1},
		{"minigit -C p log --oneline; ! vost ls -r p --ref 1234567890123456789012345678901234567890", "git log --oneline", 0},
	} {
		s.sh(`rm -rf p out; git clone -q -n --filter=blob:none ` + s.url + ` p`)
		if n := s.trips("{ " + c.ours + "; } > got"); n != c.trips {
			t.Errorf("%s made %d connections, want %d", c.ours, n, c.trips)
		}
		s.sh("cd w; " + c.gits + " | diff - ../got")
	}
}

func TestACloneWithoutTreesMounts(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.upstream("echo changed > d/b")
	s.sh(`git clone -q --bare --filter=tree:0 ` + s.url + ` p.git`)
	testenv.MountAt(t, filepath.Join(s.dir, "p.git"), filepath.Join(s.dir, "m"))
	s.expect(`cat m/refs/main/d/b m/refs/main~1/d/b; echo new > m/refs/main/d/e; vost flush --push m > /dev/null; git -C origin.git show main:d/e`,
		"changed\ntwo\nnew")
}

func TestOfflineCachedFilesReadAndWritesCommit(t *testing.T) {
	s := daemonSite(t, smallTree+"; echo '*.key' > .gitignore; mkdir e; echo '*.log' > e/.gitignore")
	clone := s.mount("m", "-b", "main")
	s.sh("cat m/a")
	s.server.Set(gitserver.Down)
	s.fails("cat m/d/b", "Input/output error")
	s.fails("echo more >> m/list", "Input/output error")
	s.expect(`cd m; cat a; echo new > n; echo secret > s.key; echo over > d/c; mv d/b d/moved; vost flush > /dev/null
		git -C `+clone+` ls-tree -r --name-only main`, "one\n.gitignore\na\nd/c\nd/moved\ne/.gitignore\nlist\nn")
	// Below rules that were never fetched, a new file must not be committed on a guess.
	s.fails("cd m; echo x > e/x.log; echo y > e/y; echo z > z; vost flush", "waits for a .gitignore", "cannot fetch")
	s.expect("git -C "+clone+" show main:z", "z")
	s.holds(s.sh("vost status m"), "main: 2 commit(s) not pushed", "A e/y")

	s.server.Set(gitserver.Up)
	s.awaitFile("m/d/moved", "two\n")
	s.expect(`echo 31 >> m/list; seq 1 31 | cmp - m/list; vost flush --push m > /dev/null; git -C origin.git ls-tree --name-only main e/`, "e/.gitignore\ne/y")
	testenv.Fsck(t, clone)
	testenv.Fsck(t, filepath.Join(s.dir, "origin.git"))
}

func TestASilentServerGivesEIOAndHoldsUpNothingElse(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.mount("m", "-b", "main")
	s.server.Set(gitserver.Silent)
	s.holds(s.sh(`cat m/a > out 2>&1 & reader=$!
		sleep 0.3; echo new > m/d/n; vost flush m; kill -0 $reader
		! wait $reader; cat out`), "Input/output error")
	if n := s.trips(`! cat m/d/b m/d/c`); n != 0 {
		t.Fatalf("after the failure, reads made %d more connections", n)
	}
}

func TestOneBlobThatTheServerLacksSpoilsNoOther(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.mount("m", "-b", "main")
	s.sh(`id=$(git -C w rev-parse main:d/c); rm origin.git/objects/${id:0:2}/${id:2}`)
	s.expect("cat m/a m/d/b", "one\ntwo")
	s.fails("cat m/d/c", "Input/output error")
	s.expect("wc -l < m/list", "30")
}

func TestAServerWithoutFiltersGivesAFullClone(t *testing.T) {
	s := daemonSite(t, smallTree)
	testenv.NeedFUSE(t)
	s.sh("git -C origin.git config uploadpack.allowFilter false")
	t.Cleanup(func() { testenv.Try(t, s.dir, "", "vost", "unmount", "--lazy", "m") })
	s.holds(s.sh("vost mount -r "+s.url+" m 2>&1"), "does not support partial clones", "full clone")
	s.server.Set(gitserver.Down)
	s.expect("cat m/refs/main/d/b", "two")
}

func TestTheCloneIsReusedAndCatchesUp(t *testing.T) {
	s := daemonSite(t, smallTree)
	clone := s.mount("m")
	s.sh("cat m/refs/main/a; vost unmount m")
	s.upstream("echo new > n")
	if again := s.mount("m"); again != clone {
		t.Fatalf("cloned to %s, then to %s", clone, again)
	}
	s.holds(s.sh("cat m/refs/main/n; echo mine > m/refs/main/mine; vost unmount m 2>&1"), "new", "main: 1 commit(s) not pushed")
	s.server.Set(gitserver.Down)
	s.mount("m")
	s.expect("cat m/refs/main/{a,mine}", "one\nmine")
	s.holds(s.status("m").Remote.Error, "cannot fetch from "+s.url)
	s.holds(s.sh("vost unmount m 2>&1"), "not pushed", "Last error: cannot fetch")
}

func TestNoCredentialIsShown(t *testing.T) {
	t.Parallel()
	const password = "hunter2-s3cret"
	s := newSite(t, gitserver.Options{Protocol: gitserver.HTTP, Login: "ada:" + password}, smallTree)
	testenv.NeedFUSE(t)
	plain := s.url
	s.url = strings.Replace(plain, "://", "://ada:"+password+"@", 1)
	said := s.fails("vost mount -r "+plain+" m", "terminal prompts disabled", "credential helper")
	said += s.fails("vost mount -r "+strings.Replace(s.url, "ada", "bob", 1)+" m", "Authentication failed")
	said += s.fails("vost cp -r "+s.url+" w/a :", "has not been cloned")
	said += s.fails("vost init -r "+s.url, "not a URL")
	clone := s.mount("m", "--sync", "--debug")
	said += s.sh("cat m/refs/main/a; echo new > m/refs/main/n; vost flush --push m 2>&1")
	s.server.Set(gitserver.Down)
	said += s.fails("cat m/refs/main~1/d/b m/refs/main/list") + s.fails("vost pull m") + s.fails("echo 2 > m/refs/main/n; vost push m")
	said += s.sh("vost status m; vost status m --format json; vost mounts; cat /proc/mounts " + s.status("m").Log + "; vost unmount m 2>&1; find .")
	said += s.sh("find m.state -type f ! -name config -exec cat {} +")
	if i := strings.Index(said, password); i >= 0 {
		t.Fatalf("the password shows: %s", said[max(i-200, 0):i+len(password)])
	}
	s.expect("stat -c %a "+clone, "700")
}

func TestAURLIsNeverAnOptionOrAPath(t *testing.T) {
	s := daemonSite(t, "")
	testenv.NeedFUSE(t)
	s.fails(`vost mount --repo='--upload-pack=touch made:x' m`, "cannot start with '-'")
	s.fails(`vost mount --state-dir state -r `+s.server.URL("missing.git")+` m`, "cannot clone")
	s.expect("ls -A . state", ".:\norigin.git\nstate\nw\n\nstate:")
}
