package store_test

import (
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

func TestRepositoryCommandsBesideAMount(t *testing.T) {
	dir := t.TempDir()
	repository := dir + "/r.git"
	testenv.Vost(t, dir, "init", "-r", repository)
	mnt := testenv.Mount(t, repository)
	for _, command := range []string{"destroy", "init"} {
		if got := testenv.Try(t, dir, "", "vost", command, "-f", "-r", repository); got.Code != 1 || !strings.Contains(got.Stderr, "is mounted at "+mnt) {
			t.Errorf("%s gave %+v", command, got)
		}
	}
	// What is pending is committed before a ref moves, and the mount shows the move at once.
	got := testenv.Sh(t, mnt+"/refs/main", `echo 1 > a; vost tag set v1; vost cat v1:a
		echo 2 > b; vost undo >/dev/null; ls; vost gc; vost redo >/dev/null; cat b
		vost undo 2 >/dev/null; vost tag delete v1; mkdir only-local`)
	if got != "1\na\n2" {
		t.Errorf("got %q", got)
	}
	testenv.Vost(t, dir, "unmount", mnt)
	testenv.Fsck(t, repository)
	if got := testenv.Try(t, dir, "", "vost", "destroy", "-r", repository); got.Stderr != "Error: Repository is not empty. Use -f to destroy.\n" {
		t.Errorf("with a local directory left, destroy gave %+v", got)
	}
}
