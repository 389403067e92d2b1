package fs

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

func (r *rig) remove(path repo.Path) {
	r.t.Helper()
	r.ok(r.node(path.Dir(), false).Unlink(path.Base()))
}

func (r *rig) move(from, to repo.Path) {
	r.t.Helper()
	r.ok(r.node(from.Dir(), false).Rename(from.Base(), r.node(to.Dir(), true), to.Base(), Replace))
}

func (r *rig) restart() {
	r.t.Helper()
	r.kill(nil)
	r.open()
}

func (r *rig) exclude(text string) {
	r.t.Helper()
	r.ok(os.MkdirAll(filepath.Join(r.dir, "info"), 0o777))
	r.ok(os.WriteFile(filepath.Join(r.dir, "info", "exclude"), []byte(text), 0o666))
}

// holders returns the paths of those files that contain text.
func holders(files texts, text string) []repo.Path {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(path repo.Path) bool { return !strings.Contains(files[path], text) })
}

// published flushes, and returns where the tip has text.
func (r *rig) published(text string) []repo.Path {
	r.t.Helper()
	r.flush()
	return holders(r.committed(r.tip(r.live.Tip().Name)), text)
}

func (r *rig) expect(what string, got []repo.Path, want ...repo.Path) {
	r.t.Helper()
	if !slices.Equal(got, want) {
		r.t.Fatalf("%s: got %q, want %q", what, got, want)
	}
}

const secretRules = "/conf/key\n"

// eachTiming runs a test of the ignored file conf/key, which a commit has seen or not, and which
// comes from before a crash or not.
func eachTiming(t *testing.T, name string, test func(*rig)) {
	for timing, first := range map[string]func(*rig){
		"at once": func(*rig) {}, "after a commit": (*rig).flush, "after a crash": (*rig).restart,
		"after a close": func(r *rig) { r.close(); r.open() },
	} {
		t.Run(name+" "+timing, func(t *testing.T) {
			t.Parallel()
			r := testRig(t, texts{".gitignore": secretRules, "conf/app": "app"})
			r.write("conf/key", "secret")
			first(r)
			test(r)
		})
	}
}

func TestIgnoredFileStaysLocalWhenItsRuleGoes(t *testing.T) {
	theirs := func(edit func(texts)) func(*rig) {
		return func(r *rig) { r.outside(edit); r.ok(r.live.Refresh()) }
	}
	dropRules := theirs(func(tip texts) { delete(tip, ".gitignore") })
	for name, event := range map[string]func(*rig){
		"we delete the rules":       func(r *rig) { r.remove(".gitignore") },
		"we move the rules away":    func(r *rig) { r.move(".gitignore", "rules") },
		"we start new rules":        func(r *rig) { r.remove(".gitignore"); r.write(".gitignore", "*.o\n") },
		"we rename its directory":   func(r *rig) { r.move("conf", "etc") },
		"we are amid a save":        func(r *rig) { r.ok(r.writer(".gitignore").Truncate(0)) },
		"we edit another rule":      func(r *rig) { r.write(".gitignore", "*.o\n"+secretRules); r.remove(".gitignore") },
		"they delete the rules":     dropRules,
		"they include it":           theirs(func(tip texts) { tip["conf/.gitignore"] = "!key\n" }),
		"they add a file there":     theirs(func(tip texts) { tip["conf/key"] = "sample" }),
		"they add a directory":      theirs(func(tip texts) { tip["conf/key/x"] = "x" }),
		"they replace conf":         theirs(func(tip texts) { delete(tip, "conf/app"); tip["conf"] = "file" }),
		"they go on without us":     func(r *rig) { r.kill(nil); r.outside(func(tip texts) { clear(tip) }); r.open() },
		"they do, and we edit more": func(r *rig) { theirs(func(tip texts) { tip[".gitignore"] = "" })(r); r.write(".gitignore", "*.o\n") },
		"they do, and we save it":   func(r *rig) { dropRules(r); r.move("conf/key", "conf/key~"); r.flush(); r.write("conf/key", "secret") },
		"they do, and we replace":   func(r *rig) { dropRules(r); r.write("tmp", "secret"); r.move("tmp", "conf/key") },
	} {
		eachTiming(t, name, func(r *rig) {
			event(r)
			for range 2 {
				r.expect("committed", r.published("secret"))
				if len(holders(r.files(), "secret")) == 0 || len(r.status().Local) == 0 {
					r.t.Fatalf("the branch shows %q, with %+v", r.files(), r.status())
				}
				r.restart()
			}
		})
	}
}

func TestItsOwnerCanCommitAnIgnoredFile(t *testing.T) {
	add := func(path repo.Path, force bool) func(*rig) {
		return func(r *rig) {
			added, err := r.live.Add(path, force)
			r.ok(err)
			r.expect("added", added, "conf/key")
		}
	}
	for name, act := range map[string]func(*rig){
		"an edit in place":      func(r *rig) { r.write(".gitignore", "*.o\n") },
		"a save by renaming":    func(r *rig) { r.write("tmp", "*.o\n"); r.move("tmp", ".gitignore") },
		"a save as vim's":       func(r *rig) { r.move(".gitignore", ".gitignore~"); r.flush(); r.write(".gitignore", "*.o\n") },
		"a deeper rule":         func(r *rig) { r.write("conf/.gitignore", "!key\n") },
		"a rule for it":         func(r *rig) { r.remove(".gitignore"); r.flush(); r.write(".gitignore", "!key\n") },
		"an edit, then a crash": func(r *rig) { r.write(".gitignore", ""); r.restart() },
		"add":                   add("conf/key", false),
		"add by force":          add("", true),
		"add, then a crash":     func(r *rig) { add("conf/key", false)(r); r.restart() },
	} {
		eachTiming(t, name, func(r *rig) {
			act(r)
			r.expect("committed", r.published("secret"), "conf/key")
		})
	}
}

func TestFileIgnoredOnlyForAMomentStaysLocal(t *testing.T) {
	r := testRig(t, texts{})
	r.write("late", "secret")
	r.write(".gitignore", "late\n")
	r.remove(".gitignore")
	r.flush()
	r.expect("committed", r.published("secret"))
	r.expect("kept", r.status().Kept, "late")
}

func TestExcludedFileStaysLocalHoweverSoonTheRuleGoes(t *testing.T) {
	for _, next := range []string{"", "!s\n!d\n!e\n!*~\n"} {
		r := testRig(t, texts{".gitignore": "!wanted\n", "d/tracked": "old"})
		r.write("first", "public")
		r.exclude("s\nd/\ne/\nwanted\n")
		for _, path := range []repo.Path{"s", "d/new", "e/new", "litter~"} {
			r.write(path, "secret")
		}
		r.write("wanted", "public")
		r.write("tmp", "public")
		r.move("tmp", "d/tracked")
		r.kill(nil)
		r.exclude(next)
		r.open()
		r.expect("committed", r.published("secret"))
		r.expect("committed", r.published("public"), "d/tracked", "first", "wanted")
	}
}

func TestIgnoredFileDoesNotPassForATrackedOneOfItsName(t *testing.T) {
	files := texts{".gitignore": ".env\nlib/\n", "d/a": "a", "e/.env": "sample", "e/lib/x": "sample"}
	r := testRig(t, files)
	r.move("e", "away")
	r.status()
	r.move("away", "e")
	r.expectSettled(files)
	r.write("d/.env", "secret")
	r.write("d/lib/x", "secret")
	r.ok(r.live.Root().Rename("d", r.live.Root(), "e", Exchange))
	r.expect("committed", r.published("secret"))
	r.expect("shown", holders(r.files(), "secret"), "e/.env", "e/lib/x")
}

func TestCommittedFileThatAMoveLeavesIgnoredStaysLocal(t *testing.T) {
	for _, dropRules := range []func(*rig){
		func(r *rig) { r.remove(".gitignore") },
		func(r *rig) { r.outside(func(tip texts) { delete(tip, ".gitignore") }); r.ok(r.live.Refresh()) },
	} {
		r := testRig(t, texts{".gitignore": "*.log\n", "d/a": "a", "e/sub/k.log": "log"})
		r.move("e", "d/e")
		dropRules(r)
		r.write("d/e/sub/k.log", "secret")
		r.expect("committed", r.published("secret"))
	}
}

func TestAddTakesOnlyWhatItNames(t *testing.T) {
	r := testRig(t, texts{".gitignore": "build/\n.env\n"})
	for _, path := range []repo.Path{".env", "build/.env", "build/a", "build/sub/b", "build/sub/c", "build/.git/x"} {
		r.write(path, "local")
	}
	for _, step := range []struct {
		path repo.Path
		want []repo.Path
	}{{"", nil}, {"build/sub/b", []repo.Path{"build/sub/b"}}, {"build", []repo.Path{"build/a", "build/sub/b", "build/sub/c"}}} {
		_, err := r.live.Add(step.path, false)
		r.ok(err)
		r.expect("after adding "+string(step.path), r.published("local"), step.want...)
	}
	for _, path := range []repo.Path{"build/.git/x", "missing"} {
		if _, err := r.live.Add(path, true); err == nil {
			t.Errorf("%s was added", path)
		}
	}
	r.remove("build/a")
	r.flush()
	r.write("build/a", "new")
	r.expect("a new file of an added name", r.published("new"))
}

func TestUntrackedFilesLeaveTheBranchAndStay(t *testing.T) {
	files := texts{"f": "text", "d/g": "text", "d/e/h": "text"}
	r := testRig(t, files)
	r.ok(r.live.Untrack("f"))
	r.ok(r.live.Untrack("d"))
	r.expect("committed", r.published("text"))
	r.close()
	r.ok(os.RemoveAll(filepath.Join(r.dir, "objects", r.other.Format().Hash(repo.BlobType, []byte("text")).String()[:2])))
	if r.open(); !maps.Equal(r.files(), files) {
		t.Fatalf("the branch shows %q", r.files())
	}
	r.write("f", "text again")
	_, err := r.live.Add("d/g", false)
	r.ok(err)
	r.expect("committed", r.published("text"), "d/g")
	r.expect("kept", r.status().Kept, "d/e/", "f")
}

func TestLitterRulesCatchNoRealData(t *testing.T) {
	r := testRig(t, texts{".gitignore": "!wanted~\n!d/4913\n"})
	for path, text := range (texts{"4913": "data", "c/4913": "", "d/4913": "", "wanted~": "data", "backup~": "data"}) {
		r.write(path, text)
	}
	r.expect("committed", r.published(""), ".gitignore", "4913", "d/4913", "wanted~")
	r.outside(func(tip texts) { tip[".gitignore"] = "!*~\n" })
	r.write("c/4913", "data")
	r.expect("committed", r.published("data"), "4913", "c/4913", "wanted~")
}

func TestUnreadableRulesHoldBackOnlyNewFiles(t *testing.T) {
	r := testRig(t, texts{"old": "old"})
	r.write(".gitignore", strings.Repeat("#\n", 3<<20))
	r.write("new", "work")
	r.write("old", "work")
	if _, err := r.live.Flush("", false); err == nil || !strings.Contains(r.status().Error, ".gitignore") || len(r.status().Pending) != 2 {
		t.Fatalf("the flush gave %v, and the status is %+v", err, r.status())
	}
	r.expect("committed", holders(r.committed(r.tip(rigBranch)), "work"), "old")
	r.remove(".gitignore")
	r.expect("committed", r.published("work"), "new", "old")
}

func TestWhatRsyncLeavesOfAnIgnoredFileStaysLocal(t *testing.T) {
	r := testRig(t, texts{".gitignore": "/.env\nkey\n"})
	for _, path := range []repo.Path{".env.wpEAL8", "d/.key.wpEAL8", ".~tmp~/.env", ".env.sample", ".other.wpEAL8"} {
		r.write(path, "text")
	}
	r.restart()
	r.expect("committed", r.published("text"), ".env.sample", ".other.wpEAL8")
}

func TestExcludeFileThatTheUsersConfigComesToNameCounts(t *testing.T) {
	config, rules := filepath.Join(t.TempDir(), "config"), filepath.Join(t.TempDir(), "rules")
	t.Setenv("GIT_CONFIG_GLOBAL", config)
	t.Setenv("GIT_CONFIG_COUNT", "0")
	r := testRig(t, texts{})
	r.ok(os.WriteFile(rules, []byte(".env\n"), 0o666))
	r.ok(os.WriteFile(config, []byte("[core]\nexcludesFile = "+rules+"\n"), 0o666))
	r.write(".env", "secret")
	r.expect("committed", r.published("secret"))
}

func TestIgnoredFileStaysLocalWhenItsDirectoryIsMovedByCopying(t *testing.T) {
	const rules = "/lib/a/.env\n/lib/a/build/\n"
	start := func() *rig {
		r := testRig(t, texts{".gitignore": rules, "lib/a/x": "public", "lib/a/hidden.txt": "hidden"})
		r.write("lib/a/.env", "secret")
		r.write("lib/a/build/out", "secret")
		return r
	}
	copied := func(refusal error, to *rig) {
		if !errors.Is(refusal, syscall.EXDEV) {
			t.Fatalf("the rename gave %v", refusal)
		}
		for path, text := range (texts{"lib/b/.env": "secret", "lib/b/build/out": "secret", "lib/b/x": "copy"}) {
			to.write(path, text)
		}
		to.expect("local files that are committed", to.published("secret"))
		to.expect("the other file", to.published("copy"), "lib/b/x")
	}
	r, other := start(), testRig(t, texts{"lib/c": "c"})
	copied(r.node("lib", false).Rename("a", other.node("lib", false), "b", Replace), other)

	r = start()
	f, err := filter.Parse(":exclude[::**/*.txt]")
	r.ok(err)
	lib, err := newViewCache(t, r.live, f).view.Root().Lookup("lib")
	r.ok(err)
	copied(lib.Dir.Rename("a", lib.Dir, "b", Replace), r)
}
