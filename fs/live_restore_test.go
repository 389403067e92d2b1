package fs

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/tree"
)

func testRig(t testing.TB, files texts) *rig {
	r := newRig(t, t.TempDir())
	t.Cleanup(r.end)
	r.outside(func(tip texts) { maps.Copy(tip, files) })
	r.ok(r.live.Refresh())
	return r
}

// A power cut can take a data file that was never synced, and leave the records that name it.
func TestFileWhoseDataIsMissingCanStillBeWritten(t *testing.T) {
	r := testRig(t, texts{"kept": "kept"})
	r.write("f", strings.Repeat("x", 2*content.MaxPatchBytes))
	n := r.node("f", false)
	lost := filepath.Join(string(r.live.tree.Store().Place()), "data-2") // after the spool
	frozen := r.live.tree.Freeze(tree.Committing)                        // so that the next write is a patch
	_, err := n.WriteAt([]byte("patch"), 0)
	r.ok(err)
	frozen.Release()
	r.kill(nil)
	r.ok(os.Remove(lost))
	r.open()
	_, err = r.node("f", false).WriteAt(make([]byte, 2*content.MaxPatchBytes), 5)
	r.ok(err)
	if r.flush(); r.committed(r.tip(rigBranch))["f"] != "patch"+strings.Repeat("\x00", 2*content.MaxPatchBytes) {
		t.Fatal("the commit has other content")
	}
}

func TestOurEmptyDirectoryStaysWhenTheyRemoveTheFileItReplaced(t *testing.T) {
	r := testRig(t, texts{"a": "a"})
	r.ok(r.live.Root().Unlink("a"))
	dir := r.node("a", true)
	r.outside(func(tip texts) { clear(tip) })
	if r.flush(); r.node("a", false) != dir {
		t.Fatal("the directory is gone")
	}
}
