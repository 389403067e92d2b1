package fs

import (
	"fmt"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

const verse = "one\ntwo\nthree\nfour\nfive\nsix\nseven\neight\n"

func (r *rig) append(n *Node, text string) {
	r.t.Helper()
	a, err := n.Attr()
	r.ok(err)
	_, err = n.WriteAt([]byte(text), a.Size)
	r.ok(err)
}

func (r *rig) expectSettled(want texts) {
	r.t.Helper()
	r.flush()
	if shown, committed := r.files(), r.committed(r.tip(rigBranch)); !maps.Equal(shown, want) || !maps.Equal(committed, want) {
		r.t.Fatalf("shown:     %q\ncommitted: %q\nwant:      %q", shown, committed, want)
	}
}

func TestOurEditEndsUpInTheFileThatTheyMoved(t *testing.T) {
	for _, open := range []string{"closed", "open", "open and not yet written"} {
		for _, theirs := range []string{verse, "theirs\n" + verse} {
			t.Run(fmt.Sprint(open, len(theirs)), func(t *testing.T) {
				r := testRig(t, texts{"d/old": verse})
				n := r.writer("d/old")
				if r.ok(n.Chmod(0o600)); open != "open and not yet written" {
					r.append(n, "ours\n")
				}
				if open == "closed" {
					r.ok(n.CloseWriter())
				}
				r.outside(func(tip texts) { clear(tip); tip["e/new"] = theirs })
				_, err := r.live.Flush("", false)
				if r.ok(err); open == "open and not yet written" {
					r.append(n, "ours\n")
				}
				if open != "closed" {
					r.ok(n.CloseWriter())
				}
				if r.expectSettled(texts{"e/new": theirs + "ours\n"}); r.node("e/new", false).Mode() != unixFile|0o600 {
					t.Errorf("the mode is now %o", r.node("e/new", false).Mode())
				}
			})
		}
	}
}

func TestTheirEditEndsUpInTheFileThatWeMoved(t *testing.T) {
	r := testRig(t, texts{"d/a": verse, "d/b": "b"})
	r.move("d", "e")
	r.write("e/a", verse+"ours\n")
	r.outside(func(tip texts) { tip["d/a"], tip["d/b"], tip["d/c"] = "theirs\n"+verse, "B", "c" })
	r.expectSettled(texts{"e/a": "theirs\n" + verse + "ours\n", "e/b": "B", "e/c": "c"})
}

func TestOurSideOfAConflictIsCommittedWhateverTheRules(t *testing.T) {
	const rules = "*\n!.gitignore\n!*.md\n"
	r := testRig(t, texts{".gitignore": rules, "n.md": "base", "d/m.md": "base"})
	r.write("n.md", "ours")
	r.write("d/m.md", "ours too")
	r.outside(func(tip texts) { delete(tip, "d/m.md"); tip["n.md"], tip["d"] = "theirs", "file" })
	r.ok(r.live.Refresh())
	aside := func(name string) repo.Path { return repo.Path(merge.CopyName(name, r.live.Tip().ID, 1)) }
	want := texts{".gitignore": rules, "n.md": "theirs", aside("n.md"): "ours", "d": "file", aside("d") + "/" + aside("m.md"): "ours too"}
	r.expect("conflicts", r.status().Conflicts, aside("d"), aside("n.md"))
	r.restart()
	r.expectSettled(want)
}

// Each of our files is written, or saved by renaming, again and again, while their commits come in.
func TestMergesKeepUpWithWritersAndLoseNoLine(t *testing.T) {
	files := texts{"appended": verse, "d/saved": verse}
	r := testRig(t, files)
	var writers sync.WaitGroup
	var stop atomic.Bool
	var appended, saved atomic.Int64
	writers.Go(func() {
		for ; !stop.Load(); time.Sleep(20 * time.Microsecond) {
			// As the kernel does, it looks the name up again if the file has just been replaced.
			if n := r.node("appended", false); n.OpenWriter() == nil {
				r.append(n, fmt.Sprintf("ours%d\n", appended.Add(1)))
				r.ok(n.CloseWriter())
			}
		}
	})
	writers.Go(func() {
		for ; !stop.Load(); time.Sleep(20 * time.Microsecond) {
			r.write("d/tmp", fmt.Sprintf("%ssaved%d\n", verse, saved.Add(1)))
			r.move("d/tmp", "d/saved")
		}
	})
	rounds := testenv.Rounds(t, 30)
	for i := range rounds {
		line := fmt.Sprintf("theirs%d\n", i)
		r.ok(Retry(func() error {
			return r.tryOutside(rigBranch, func(tip texts) {
				tip["appended"], tip["d/saved"], tip["d/other"] = line+tip["appended"], line+tip["d/saved"], line
			})
		}))
		if _, err := r.live.Flush("", false); err != nil || r.read(r.node("d/other", false)) != line {
			t.Errorf("their commit %d does not show: %v", i, err)
		}
	}
	stop.Store(true)
	writers.Wait()
	r.flush()
	lines := map[string]bool{}
	for _, text := range r.committed(r.tip(rigBranch)) {
		for _, line := range strings.Fields(text) {
			lines[line] = true
		}
	}
	for prefix, numbers := range map[string][2]int64{"ours": {1, appended.Load()}, "theirs": {0, int64(rounds - 1)}, "saved": {saved.Load(), saved.Load()}} {
		for i := numbers[0]; i <= numbers[1]; i++ {
			if !lines[fmt.Sprint(prefix, i)] {
				t.Fatalf("%s%d is lost", prefix, i)
			}
		}
	}
}

func TestTheirNewFileFollowsOurRenameWhateverTheRules(t *testing.T) {
	r := testRig(t, texts{".gitignore": ".env\n", "app/a": verse})
	r.move("app", "svc")
	r.outside(func(tip texts) { tip["app/.env"], tip["app/old~"] = "theirs", "litter" })
	r.expectSettled(texts{".gitignore": ".env\n", "svc/a": verse, "svc/.env": "theirs", "svc/old~": "litter"})
}

func TestWhatIsPrivateStaysSoWhenTheyRenameIt(t *testing.T) {
	r := testRig(t, texts{"d/sub/a": verse, "d/b": "b", "key": "key", "open/c": "c", "open/stays": "stays"})
	for path, mode := range map[repo.Path]UnixMode{"d": 0o700, "d/sub/a": 0o600, "key": 0o640, "open": 0o700} {
		r.ok(r.node(path, false).Chmod(mode))
	}
	want := texts{"e/sub/a": verse + "theirs\n", "e/b": "b", "new/key": "key", "other/c": "c", "open/stays": "stays"}
	r.outside(func(tip texts) { clear(tip); maps.Copy(tip, want) })
	r.expectSettled(want)
	for path, mode := range map[repo.Path]UnixMode{"e": 0o700, "e/sub": 0o755, "e/sub/a": 0o600, "e/b": 0o644, "new": 0o755, "new/key": 0o640, "other": 0o755} {
		if got := r.node(path, false).Mode() & 0o777; got != mode {
			t.Errorf("%s has the mode %o, want %o", path, got, mode)
		}
	}
}

func TestOpenFileThatWaitsForAMergeCanBeRenamed(t *testing.T) {
	for _, move := range [][4]repo.Path{{"d", "e", "e/f", "e/g"}, {"d/f", "h", "h", "d/g"}} {
		r := testRig(t, texts{"d/f": verse, "d/g": "g"})
		n := r.writer("d/f")
		r.append(n, "ours\n")
		r.outside(func(tip texts) { tip["d/f"] = "theirs\n" + verse })
		r.ok(r.live.Refresh())
		r.move(move[0], move[1])
		_, err := r.live.Flush("", false)
		r.ok(err)
		r.expect("their version", holders(r.committed(r.tip(rigBranch)), "theirs"), "d/f")
		r.ok(n.CloseWriter())
		r.expectSettled(texts{move[2]: "theirs\n" + verse + "ours\n", move[3]: "g"})
	}
}
