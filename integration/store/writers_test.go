package store_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

// sixteenWriters is a script in which each writer makes three commits: write, cp and mv.
const sixteenWriters = `export VOST_REPO=$PWD/r.git
	for i in $(seq 16); do
		(echo $i | vost write w$i; vost cp :w$i :c$i; vost mv :w$i :m$i) & pids+=($!)
	done
	for pid in "${pids[@]}"; do wait $pid; done
`

func checkSixteenWriters(t *testing.T, dir string) {
	t.Helper()
	subjects := testenv.Git(t, dir+"/r.git", "log", "--format=%s", "main") + "\n"
	for i := 1; i <= 16; i++ {
		if got, want := testenv.Git(t, dir+"/r.git", "show", fmt.Sprint("main:c", i), fmt.Sprint("main:m", i)), fmt.Sprint(i); !strings.HasPrefix(got, want) {
			t.Errorf("writer %d left %q", i, got)
		}
		for _, subject := range []string{fmt.Sprintf("+ w%d\n", i), fmt.Sprintf("+ c%d\n", i)} {
			if n := strings.Count(subjects, subject); n != 1 {
				t.Errorf("%d commits say %q", n, subject)
			}
		}
	}
	if n := strings.Count(subjects, "Batch mv: +1 -1\n"); n != 16 {
		t.Errorf("%d renames, want 16", n)
	}
	testenv.Fsck(t, dir+"/r.git")
}

func TestSixteenWritersCreateOneRepositoryAndLoseNoCommit(t *testing.T) {
	t.Parallel()
	testenv.Binary(t, "vost")
	dir := t.TempDir()
	testenv.Sh(t, dir, sixteenWriters)
	checkSixteenWriters(t, dir)
}

func TestSixteenWritersAndAMountLoseNothing(t *testing.T) {
	t.Parallel()
	dir, sh := inShell(t)
	mnt := testenv.Mount(t, dir+"/r.git")
	sh(`(for i in $(seq 20); do echo $i > ` + mnt + `/refs/main/mounted$i; sleep 0.02; done) & pids=($!)
		` + sixteenWriters + `vost flush ` + mnt)
	checkSixteenWriters(t, dir)
	expectText(t, sh(`vost cat mounted{1..20}`), sh(`seq 20`))
	expectText(t, sh(`ls `+mnt+`/refs/main`), sh(`vost ls`))
}

func TestCommandsInsideAMountNeedNoRepositoryAndSeeItsChanges(t *testing.T) {
	t.Parallel()
	dir, _ := inShell(t)
	mnt := testenv.Mount(t, dir+"/r.git")
	got := testenv.Sh(t, dir, `cd `+mnt+`/refs/main; echo pending > a; vost mv :a :b; ls; cat b; vost cp b :c; vost cat c`)
	expectText(t, got, "b\npending\npending")
}

func TestSyncPassesOverAMountOfItsRepository(t *testing.T) {
	t.Parallel()
	dir, sh := inShell(t)
	sh(`mkdir -p top/mnt; echo 1 > top/a; vost sync top`)
	testenv.MountAt(t, dir+"/r.git", dir+"/top/mnt")
	expectText(t, sh(`vost sync top; vost sync : top; vost flush top/mnt; vost ls -R; ls top/mnt/refs/main`), "a\na")
}
