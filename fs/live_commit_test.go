package fs

import (
	"errors"
	iofs "io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// within fails the test if work does not end. It is no measure of speed.
func within(t *testing.T, what string, work func()) {
	t.Helper()
	done := make(chan struct{})
	go func() { defer close(done); work() }()
	select {
	case <-done:
	case <-time.After(time.Minute):
		t.Fatalf("%s does not end", what)
	}
}

// filesBelow counts the files in a directory of the repository, and their bytes.
func (r *rig) filesBelow(dir string) (count int, size int64) {
	r.ok(filepath.WalkDir(filepath.Join(r.dir, dir), func(_ string, e iofs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // it has just been removed
		}
		if info, err := e.Info(); err == nil && !e.IsDir() {
			count, size = count+1, size+info.Size()
		}
		return nil
	}))
	return count, size
}

func TestAllGoesOnDuringAnEndlessCommitWhichEndsWithItsFile(t *testing.T) {
	for name, end := range map[string]func(*rig, *Node){
		"removed":   func(r *rig, _ *Node) { r.remove("huge") },
		"ignored":   func(r *rig, _ *Node) { r.write(".gitignore", "huge\n") },
		"untracked": func(r *rig, _ *Node) { r.ok(r.live.Untrack("huge")) },
		"truncated": func(r *rig, n *Node) { r.ok(n.Truncate(0)) },
		"replaced":  func(r *rig, _ *Node) { r.write("tmp", ""); r.move("tmp", "huge") },
	} {
		t.Run(name, func(t *testing.T) {
			r := testRig(t, texts{"d/a": verse, ".gitignore": "x\n"})
			r.write("huge", strings.Repeat("x", 2<<20))
			huge := r.node("huge", false)
			r.ok(huge.Truncate(1 << 40))
			before, _ := r.filesBelow("objects")
			flushed := make(chan error, 1)
			go func() { _, err := r.live.Flush("", false); flushed <- err }()
			testenv.Eventually(t, "the commit begins", func() bool { count, _ := r.filesBelow("objects"); return count > before })
			within(t, "other work", func() {
				r.write("d/a", verse+"ours\n")
				r.write(".gitignore", "y\n")
				r.outside(func(tip texts) { tip["d/a"] = "theirs\n" + verse })
				r.ok(r.live.Refresh())
				r.move("d", "e")
				_, err := huge.WriteAt([]byte("y"), 5)
				r.ok(errors.Join(err, huge.Sync()))
				r.status()
			})
			end(r, huge)
			within(t, "the commit", func() { r.ok(<-flushed) })
			if got := r.committed(r.tip(rigBranch)); got["e/a"] != "theirs\n"+verse+"ours\n" || got["huge"] != "" {
				t.Fatalf("the commit has %q", got)
			}
		})
	}
}

func TestFallocateDoesNotWaitForACommit(t *testing.T) {
	r := testRig(t, texts{})
	r.write("huge", strings.Repeat("x", 2<<20))
	huge := r.node("huge", false)
	_, err := huge.WriteAt([]byte("end"), 1<<38)
	r.ok(err)
	before, _ := r.filesBelow("objects")
	flushed := make(chan error, 1)
	go func() { _, err := r.live.Flush("", false); flushed <- err }()
	testenv.Eventually(t, "the commit begins", func() bool { count, _ := r.filesBelow("objects"); return count > before })
	r.ok(huge.OpenWriter())
	within(t, "fallocate", func() {
		if err := huge.Allocate(0, 0, 10); !errors.Is(err, syscall.EOPNOTSUPP) {
			r.ok(err)
		}
		r.ok(<-flushed)
	})
	r.ok(errors.Join(huge.Truncate(3), huge.CloseWriter()))
	r.expectSettled(texts{"huge": "xxx"})
}

func TestRetriesOfAFailingCommitLeaveNoLitter(t *testing.T) {
	r := testRig(t, texts{"f": "old"})
	r.write("f", "new")
	// The reflog is written last, after all the objects.
	log := filepath.Join(r.dir, "logs", string(rigBranch))
	r.ok(errors.Join(os.Rename(log, log+".kept"), os.Symlink("/dev/full", log)))
	var first int
	for i := range 3 {
		if _, err := r.live.Flush("", false); err == nil {
			t.Fatal("the commit worked")
		}
		if count, _ := r.filesBelow("objects"); i == 0 {
			first = count
		} else if count != first {
			t.Fatalf("attempt %d leaves %d objects, and the first %d", i+1, count, first)
		}
		time.Sleep(600 * time.Millisecond) // commits have their time in seconds
	}
	r.ok(os.Rename(log+".kept", log))
	r.expectSettled(texts{"f": "new"})
}

func TestContentThatNobodyHoldsGoesWithItsLastName(t *testing.T) {
	text := strings.Repeat(verse, 10_000)
	r := testRig(t, texts{"f": text})
	r.close()
	var held *Node
	r.options.InUse = func(n *Node) bool { return n.Inode() == r.live.Root().Inode() || n == held }
	r.open()
	r.write("f", text+"ours\n")
	held = r.node("f", false)
	for i := range 8 {
		r.outside(func(tip texts) { tip["f"] = strings.Repeat("theirs\n", i+1) + text })
		r.ok(r.live.Refresh())
	}
	testenv.Eventually(t, "the merged versions are freed", func() bool { _, size := r.filesBelow("vost"); return size < int64(3*len(text)) })
	if r.read(held) != text+"ours\n" {
		t.Fatal("the version that is still held has changed")
	}
}

func TestRenamingAboveAnOpenFileCommitsItsLastVersion(t *testing.T) {
	for name, write := range map[string]func(*rig, *Node){
		"untouched": func(*rig, *Node) {},
		"appended":  func(r *rig, n *Node) { r.append(n, " and half") },
		"emptied":   func(r *rig, n *Node) { r.fill(n, "half") },
		"staged":    func(r *rig, n *Node) { r.append(n, strings.Repeat("x", 2<<20)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := testRig(t, texts{"d/db": "whole", "other": "other"})
			write(r, r.writer("d/db"))
			for _, move := range [][2]repo.Path{{"d", "e"}, {"e/db", "other"}} {
				r.move(move[0], move[1])
				_, err := r.live.Flush("", false)
				r.ok(err)
				r.expect("the last version", holders(r.committed(r.tip(rigBranch)), "whole"), map[repo.Path]repo.Path{"e": "e/db", "other": "other"}[move[1]])
			}
			if got := r.committed(r.tip(rigBranch)); !maps.Equal(got, texts{"other": "whole"}) {
				t.Fatalf("the commit has %q", got)
			}
		})
	}
}

func TestOpenFileIsWholeOnceSyncedAndLeftAlone(t *testing.T) {
	r := testRig(t, texts{})
	r.close()
	r.options.Manual, r.options.CommitAfter, r.options.CommitMax = false, 5*time.Millisecond, 50*time.Millisecond
	r.open()
	synced, unsynced := r.writer("synced"), r.writer("unsynced")
	r.append(unsynced, "first")
	r.ok(unsynced.Sync())
	for _, text := range []string{"second", "third"} {
		r.fill(unsynced, text)
		r.fill(synced, text)
		r.ok(synced.Sync())
		testenv.Eventually(t, "the synced file is committed", func() bool { return r.committed(r.tip(rigBranch))["synced"] == text })
		r.expect("committed", holders(r.committed(r.tip(rigBranch)), text), "synced")
	}
}

func TestPendingGivesTheTreeThatACommitWould(t *testing.T) {
	r := testRig(t, texts{"a": "a", "d/b": "b", "e/c": "c", ".gitignore": "x\n"})
	r.move("d", "moved")
	r.move("e", "x")
	r.fill(r.writer("a"), "open")
	pending := r.pendingTree(r.other.Objects.NewDraft())
	if r.flush(); r.treeOf(r.tip(rigBranch)) != pending {
		t.Fatalf("the commit has %q, which is not the tree %s", r.committed(r.tip(rigBranch)), pending)
	}
}

func TestWholeFileIsCommittedAlthoughTheyChangedItToo(t *testing.T) {
	r := testRig(t, texts{"log": verse})
	r.close()
	r.options.Manual, r.options.CommitAfter, r.options.CommitMax = false, 5*time.Millisecond, 200*time.Millisecond
	r.open()
	n := r.writer("log")
	r.append(n, "ours\n")
	r.outside(func(tip texts) { tip["log"] = "theirs\n" + verse })
	r.ok(r.live.Refresh())
	r.ok(n.Sync())
	testenv.Eventually(t, "our line is committed", func() bool { return len(holders(r.committed(r.tip(rigBranch)), "ours")) == 1 })
	r.expect("their line", holders(r.committed(r.tip(rigBranch)), "theirs"), "log")
}

func TestRenamingAboveAnOpenFileThatReplacedAnotherCommitsThatOne(t *testing.T) {
	for name, open := range map[string]func(*rig) *Node{
		"made anew": func(r *rig) *Node { r.remove("d/sub/db"); return r.writer("d/sub/db") },
		"renamed":   func(r *rig) *Node { n := r.writer("d/new"); r.move("d/new", "d/sub/db"); return n },
		"merged": func(r *rig) *Node {
			r.write("d/sub/db", verse+"ours\n")
			r.outside(func(tip texts) { tip["d/sub/db"] = "theirs\n" + verse })
			r.ok(r.live.Refresh())
			return r.writer("d/sub/db")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := testRig(t, texts{"d/sub/db": verse})
			r.fill(open(r), "half")
			r.move("d", "e")
			r.move("e/sub", "e/other")
			_, err := r.live.Flush("", false)
			r.ok(err)
			r.expect("the last version", holders(r.committed(r.tip(rigBranch)), verse), "e/other/db")
		})
	}
}

func TestFlushTakesNoTemporaryFileThatIsAboutToBeRenamed(t *testing.T) {
	r := testRig(t, texts{".gitignore": ".env\n"})
	r.write("sedAb1cDe", "secret")
	r.write(".env.sample", "sample")
	var flushing sync.WaitGroup
	flushing.Go(r.flush)
	time.Sleep(20 * time.Millisecond)
	r.move("sedAb1cDe", ".env")
	flushing.Wait()
	if got := r.committed(r.tip(rigBranch)); len(got) != 2 || got[".env.sample"] != "sample" {
		t.Fatalf("the commit has %q", got)
	}
}
