package fs

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func (r *rig) leftovers(kind LeftoverKind) (found []Leftover) {
	r.t.Helper()
	all, err := Leftovers(r.other)
	r.ok(err)
	for _, left := range all {
		if left.Kind == kind {
			found = append(found, left)
		}
	}
	return found
}

func flip(r *rig, path, text string) {
	data, err := os.ReadFile(path)
	r.ok(err)
	data[bytes.Index(data, []byte(text))+1] ^= 1
	r.ok(os.WriteFile(path, data, 0o600))
}

func TestDamageIsReportedAndWhatLiesBehindIsSetAside(t *testing.T) {
	r := testRig(t, texts{"a": "a"})
	large := strings.Repeat("large", 1<<19)
	for _, name := range []string{"before", "first", "second"} {
		r.write(repo.Path(name), name+" text")
	}
	r.write("d/large", large)
	journal := r.journal()
	r.kill(nil)
	flip(r, journal, "first")
	for range 2 { // new data files take no old one's place
		r.open()
		r.write("new", large+"new")
		r.flush()
		r.close()
	}
	r.open()
	damaged, warnings := r.leftovers(LeftDamaged), r.status().Warnings
	if len(damaged) != 1 || len(warnings) != 1 || !strings.Contains(warnings[0], damaged[0].Dir) || r.files()["before"] != "before text" {
		t.Fatalf("the leftovers are %+v, and the warnings %q", damaged, warnings)
	}
	unnamed, _ := filepath.Glob(filepath.Join(damaged[0].Dir, "files", "unnamed-*"))
	for path, want := range map[string]string{"second": "second text", "d/large": large, filepath.Base(append(unnamed, "")[0]): "first text"} {
		if got, err := os.ReadFile(filepath.Join(damaged[0].Dir, "files", path)); string(got) != want {
			t.Errorf("%s was set aside with %d bytes: %v", path, len(got), err)
		}
	}
	if r.ok(os.RemoveAll(damaged[0].Dir)); len(r.status().Warnings) > 0 {
		t.Error("the warning outlasts the directory")
	}
}

func TestDamagedDataIsReportedAndKept(t *testing.T) {
	for _, damaged := range []string{"some tdxt\x00", strings.Repeat("\x00", 10)} {
		r := testRig(t, texts{})
		n := r.writer("f")
		r.append(n, "some text\x00")
		r.append(r.writer("between"), "-")
		r.append(n, "later")
		spool := filepath.Join(filepath.Dir(r.journal()), "data-1")
		r.kill(nil)
		r.ok(os.WriteFile(spool, []byte(damaged+"-later"), 0o600))
		r.open()
		r.close()
		left := r.leftovers(LeftDamaged)
		if len(left) != 1 || !strings.Contains(left[0].Report, `"f"`) {
			t.Fatalf("the leftovers are %+v", left)
		}
		if got, err := os.ReadFile(filepath.Join(left[0].Dir, "data-1")); string(got) != damaged+"-later" {
			t.Fatalf("%q was set aside: %v", got, err)
		}
	}
}

func TestOlderStateOfAnOwnerShowsBesideItsNewer(t *testing.T) {
	r := testRig(t, texts{".gitignore": ".env\n"})
	r.write(".env", "older")
	older, repository := r.live, r.ours
	r.open()
	r.write(".env", "newer")
	r.ok(errors.Join(older.Close(), repository.Close()))
	if left := r.leftovers(LeftLocal); len(left) != 1 || !left[0].Shadowed {
		t.Fatalf("the leftovers are %+v", left)
	}
	options := r.options
	options.Owner = t.TempDir()
	beside, err := OpenLive(r.other, rigBranch, options)
	r.ok(err)
	got := r.shown(beside.Root(), "")[".env"]
	if r.ok(beside.Close()); got != "older" {
		t.Fatalf("another owner gets %q", got)
	}
}

func TestEditOfATrackedFileOutlivesItsBaseAndItsRules(t *testing.T) {
	r := testRig(t, texts{".gitignore": ".env\n", "a": "old"})
	r.write("a", "edited")
	r.write(".env", "secret")
	r.kill(nil)
	other := filepath.Join(t.TempDir(), "other")
	testenv.Git(t, "", "init", "-b", "main", other)
	testenv.Git(t, other, "commit", "--allow-empty", "-m", "Start again")
	testenv.Git(t, other, "push", "--mirror", r.dir)
	testenv.Git(t, r.dir, "reflog", "expire", "--expire=now", "--all")
	testenv.Git(t, r.dir, "gc", "--prune=now")
	r.open()
	r.expect("our edit", r.published("edited"), "a")
	r.expect("the ignored file", r.published("secret"))
}

func TestEachOwnerGetsItsOwnStateBack(t *testing.T) {
	for _, manual := range []bool{false, true} {
		r := testRig(t, texts{".gitignore": ".env\n"})
		r.close()
		prod, test, idle, stranger := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
		r.ok(KeepApart(r.other, []string{prod, test, idle}))
		for _, owner := range []string{prod, test} {
			r.options.Owner = owner
			r.open()
			r.write(".env", owner)
			r.write(repo.Path(filepath.Base(owner)), "pending")
			r.kill(nil)
		}
		for _, c := range [][2]string{{stranger, ""}, {idle, ""}, {test, test}, {prod, prod}} {
			r.options.Owner = c[0]
			options := r.options
			options.Manual = manual
			lives, err := Recover(r.other, options)
			for _, l := range lives {
				err = errors.Join(err, l.Close())
			}
			r.ok(err)
			if r.open(); r.files()[".env"] != c[1] {
				t.Fatalf("%s has %q", c[0], r.files())
			}
			r.close()
		}
		if got := holders(r.committed(r.tip(rigBranch)), "pending"); len(got) != 2 {
			t.Fatalf("only %q was committed", got)
		}
		r.ok(os.Remove(prod)) // as when it is renamed
		r.options.Owner = t.TempDir()
		if r.open(); r.files()[".env"] != prod {
			t.Fatalf("the successor of a directory that is gone has %q", r.files())
		}
	}
}

func TestLocalFilesOfADeletedBranchWaitUnderAnotherName(t *testing.T) {
	testenv.Need(t, "git")
	files := texts{".gitignore": "out\n", "a": "a"}
	for name, when := range map[string]func(r *rig, remove, remake func()){
		"seen": func(r *rig, remove, remake func()) {
			remove()
			r.ok(r.live.Refresh())
			remake()
			r.ok(r.live.Refresh())
		},
		"between looks": func(r *rig, remove, remake func()) { remove(); remake(); r.ok(r.live.Refresh()) },
		"while closed":  func(r *rig, remove, remake func()) { r.close(); remove(); remake(); r.open() },
		"after a crash": func(r *rig, remove, remake func()) { r.kill(nil); remove(); remake(); r.open() },
		"found by a gc": func(r *rig, remove, remake func()) { r.close(); remove(); r.leftovers(""); remake(); r.open() },
	} {
		for _, reflogs := range []string{"false", "true"} {
			t.Run(name+" "+reflogs, func(t *testing.T) {
				r := testRig(t, files)
				git := func(args ...string) func() {
					return func() { testenv.Git(t, r.dir, append([]string{"-c", "core.logAllRefUpdates=" + reflogs}, args...)...) }
				}
				r.close()
				git("branch", "job", "main")()
				r.branch = repo.Branch("job")
				r.open()
				r.write("out", "local")
				when(r, git("branch", "-D", "job"), git("branch", "job", "main"))
				left := r.leftovers(LeftByDeletion)
				if !maps.Equal(r.files(), files) || len(left) != 1 || left[0].Deleted != "job" || len(left[0].Local) != 1 {
					t.Fatalf("the new branch has %q, and the leftovers are %+v", r.files(), left)
				}
				if reflogs == "true" {
					r.takeUpLeftovers(r.tip(rigBranch))
					r.expect("recovered", holders(r.files(), "local"), "out")
					r.expect("committed", r.published("local"))
				} else if freed, err := DiscardDeleted(r.other); err != nil || len(freed) != 1 || len(r.leftovers(LeftByDeletion)) > 0 {
					t.Fatalf("freed %+v, %v", freed, err)
				}
			})
		}
	}
}

func TestUpkeepOfReflogsIsNoDeletion(t *testing.T) {
	testenv.Need(t, "git")
	r := testRig(t, texts{".gitignore": "out\n"})
	r.close()
	r.branch = repo.Branch("job")
	r.ok(r.other.Refs.Update(r.branch, repo.Missing, r.tip(rigBranch), "branch: Created"))
	r.open()
	r.write("out", "local")
	for _, script := range []string{
		"git reflog expire --all", "git gc -q", "git reflog expire --expire=now --all",
		"rm -r logs; git -c core.logAllRefUpdates=true branch other", "cp -r . ../copy; rm -r ./*; mv ../copy/* .; rmdir ../copy",
	} {
		r.close()
		testenv.Sh(t, r.dir, script)
		r.open()
		r.expect("after "+script, holders(r.files(), "local"), "out")
	}
}

func TestSyncsAndWritesGoOnWhileTheBranchIsRenamed(t *testing.T) {
	r := testRig(t, texts{})
	r.write("first", "")
	renamed := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < 20 && err == nil; i++ {
			err = r.live.Rename(repo.Branch(fmt.Sprint("name", i)))
		}
		renamed <- err
	}()
	for i := 0; len(renamed) == 0 && i < 10_000; i++ {
		r.write("f", fmt.Sprint(i))
		r.live.tree.Store().Journal.Drop() // so that the sync makes a new one
		r.ok(errors.Join(r.node("f", false).Sync(), r.live.tree.Tidy(0)))
	}
	r.ok(<-renamed)
	want := r.files()
	r.branch = r.live.Tip().Name
	if r.restart(); !maps.Equal(r.files(), want) {
		t.Fatalf("got %q, want %q", r.files(), want)
	}
}

func TestRootKeepsItsNumberWhichNoOtherBranchGets(t *testing.T) {
	r := testRig(t, texts{"a": "a"})
	number := r.live.Root().Inode()
	if r.restart(); r.live.Root().Inode() != number {
		t.Fatal("the number changes with no state on disk")
	}
	moved := repo.Branch("moved")
	r.ok(r.live.Rename(moved))
	r.ok(r.other.Refs.Update(rigBranch, repo.Missing, r.tip(moved), ""))
	successor, err := OpenLive(r.ours, rigBranch, r.options)
	r.ok(err)
	numbers := map[repo.RefName]Inode{moved: number, rigBranch: successor.Root().Inode()}
	if r.ok(successor.Close()); numbers[rigBranch] == number {
		t.Fatal("two branches have one number")
	}
	for r.branch = range numbers {
		r.close()
		if r.open(); r.live.Root().Inode() != numbers[r.branch] {
			t.Errorf("%s has another number", r.branch)
		}
	}
}

// The files of the state directory change in this order when a deleted branch's are set apart.
func TestCrashWhileLocalFilesAreSetApartLeavesThemUnderTheSameName(t *testing.T) {
	const parked = repo.BranchPrefix + "recovered/main"
	steps := []func(dir string) error{
		func(dir string) error {
			return os.WriteFile(filepath.Join(dir, "deleted"), []byte(rigBranch+"\n"), 0o600)
		},
		func(dir string) error { return os.WriteFile(filepath.Join(dir, "branch"), []byte(parked+"\n"), 0o600) },
		func(dir string) error { return os.Remove(filepath.Join(dir, "born")) },
	}
	for last := range steps {
		r := testRig(t, texts{".gitignore": ".env\n"})
		r.write(".env", "secret")
		dir, tip := filepath.Dir(r.journal()), r.tip(rigBranch)
		r.kill(nil)
		r.ok(errors.Join(r.other.Refs.Delete(rigBranch, repo.Any), r.other.Refs.Update(rigBranch, repo.Missing, tip, "")))
		for _, step := range steps[:last+1] {
			r.ok(step(dir))
		}
		lives, err := Recover(r.other, r.options)
		for _, l := range lives {
			err = errors.Join(err, l.Close())
		}
		r.ok(errors.Join(err, r.other.Refs.Update(parked, repo.Missing, tip, "")))
		for branch, want := range map[repo.RefName]string{rigBranch: "", parked: "secret"} {
			r.branch = branch
			if r.open(); r.files()[".env"] != want {
				t.Fatalf("after step %d, %s has %q", last, branch, r.files())
			}
			r.close()
		}
	}
}
