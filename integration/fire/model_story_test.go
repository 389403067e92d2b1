//go:build linux

package fire_test

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// story keeps a branch beside a plain directory while rules change, another writer pushes, the
// branch is deleted and the daemon dies. git says what is ignored and how a merge ends; the story
// itself only remembers which names are local.
type story struct {
	*stage
	base    string          // the branch's commit
	tracked map[string]bool // its files and directories
	// local are the names that have been ignored. A directory stands for all in it.
	local map[string]bool
	// retired names are not used again, since what that means depends on how soon it happens.
	retired map[string]bool
	// emptied directories have lost their last tracked file. Their entries are local one by one.
	emptied map[string]bool
	// copies are our sides of conflicts and what a merge staged, which the next commit takes even if they are ignored.
	copies map[string]bool
	// public are the markers that a commit was meant to take.
	public  map[string]bool
	markers int
}

const storyStart = `mkdir -p d/sub e; for f in a b d/a d/c d/sub/b e/c e/kept.log; do seq -f "$f %g" 12 >$f; done; git add -A
	printf '%s\n' '*.log' .env build/ >.gitignore`

func TestLocalFilesStayLocalAndTheRestIsCommitted(t *testing.T) {
	stories(t, 4, storyStart, func(s *stage) {
		y := &story{
			stage: s, local: map[string]bool{}, retired: map[string]bool{},
			emptied: map[string]bool{}, copies: map[string]bool{}, public: map[string]bool{},
		}
		y.Sh("mkdir plain; g archive topic | (umask 022; tar -x --no-same-permissions -C plain)")
		y.setBase(y.Sh("g rev-parse topic"))
		y.setExcludes("")
		y.tell("mount")
		y.watched(y.start)
		y.watched(y.compareAll)
		steps := []func(){
			y.write, y.write, y.write, y.write, y.write, y.write, y.save, y.copy, y.remove, y.rename, y.rename, y.makeDir,
			y.editRules, y.editRules, y.dropRules, y.editExcludes, y.otherWriter, y.otherWriter, y.otherWriter,
			y.deleteBranch, y.commit, y.crash, y.remount,
		}
		for range 50 {
			y.watched(func() {
				anyOf(s, steps...)()
				y.compare(y.routes("")[0], "")
			})
		}
		y.watched(y.tangle)
	})
}

// settleLimit is how long the mount may take to show what it learns of in the background.
const settleLimit = 20 * time.Second

// settles waits until differences returns none.
func (y *story) settles(what string, differences func() string) {
	y.Helper()
	for deadline := time.Now().Add(settleLimit); ; time.Sleep(5 * time.Millisecond) {
		if diff := differences(); diff == "" {
			return
		} else if time.Now().After(deadline) {
			y.Fatalf("%s:\n%s", what, diff)
		}
	}
}

// catchUp returns once the daemon has seen what other writers did.
func (y *story) catchUp() {
	_, err := mounted(y, y.Path("mnt")).Status("")
	check(y, err)
}

// compare waits until a directory of the mount equals one of the model.
func (y *story) compare(shown, dir string) {
	y.Helper()
	want := facts(y, y.Path("plain/"+dir), false)
	y.settles(shown+" differs from the model (-want +got)", func() string {
		got, err := tryFacts(shown, false)
		if err != nil {
			return err.Error()
		}
		return cmp.Diff(want, got)
	})
}

func (y *story) compareAll() {
	y.Helper()
	for _, dir := range []string{"", "d/"} {
		for _, route := range y.routes(dir) {
			y.compare(route, dir)
		}
	}
}

var marker = regexp.MustCompile(`marker-\d+-`)

// lines returns new lines, which no file has had.
func (y *story) lines(n int) (text string) {
	for range n {
		y.markers++
		text += fmt.Sprintf("marker-%d-%x\n", y.markers, y.random.Uint64())
	}
	return text
}

func (y *story) publish(text string) {
	for _, found := range marker.FindAllString(text, -1) {
		y.public[found] = true
	}
}

func (y *story) read(path string) string {
	data, err := os.ReadFile(y.Path(path))
	check(y, err)
	return string(data)
}

func (y *story) setBase(commit string) {
	before := y.tracked
	y.base, y.tracked = commit, map[string]bool{}
	for _, path := range strings.Fields(y.Sh("git -C w fetch -q --prune; g ls-tree -rt --name-only " + commit)) {
		y.tracked[path] = true
	}
	for path := range before {
		y.emptied[path] = !y.tracked[path] && y.isDir(path)
	}
}

// ourTree stores what the next commit must hold in w, and returns its id.
func (y *story) ourTree() string {
	return y.Sh(plainGit + `rm -f "$GIT_INDEX_FILE"; git update-index --add -- ` + strings.Join(y.shared(), " ") + `; git write-tree`)
}

// committed checks the branch after a commit, and that no object has anything else of ours.
func (y *story) committed() {
	y.Helper()
	for _, path := range y.shared() {
		y.publish(y.read("plain/" + path))
	}
	if diff := y.Sh("diff <(git -C w ls-tree -r " + y.ourTree() + ") <(g ls-tree -r " + y.branch + ") || true"); diff != "" {
		y.Fatalf("the commit differs from the model (<want >got), in which %v are local:\n%s", slices.Sorted(maps.Keys(y.local)), diff)
	}
	y.wantNoLeak()
	y.setBase(y.Sh("g rev-parse " + y.branch))
	clear(y.copies)
	y.judge()
}

func (y *story) wantNoLeak() {
	y.Helper()
	for _, found := range marker.FindAllString(y.Sh("g cat-file --batch-all-objects --batch"), -1) {
		if !y.public[found] {
			y.Fatalf("%s is in an object, and was in no file that was to be committed; now in: %s", found, y.Try("grep -rl "+found+" plain").Stdout)
		}
	}
}

func (y *story) commit() {
	y.tell("flush")
	y.flush()
	y.committed()
}

// pin commits now if the daemon may do so at any time, for steps that depend on what is tracked.
func (y *story) pin() {
	if !y.manual && y.told[len(y.told)-1] != "flush" {
		y.commit()
	}
}

func (y *story) crash() {
	y.restart()
	y.compareAll()
}

func (y *story) remount() {
	y.compareAll()
	y.tell("unmount, mount")
	y.unmount()
	y.committed()
	y.start()
	y.compareAll()
}
