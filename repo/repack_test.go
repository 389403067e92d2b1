package repo_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func allObjects(t *testing.T, dir string) string {
	t.Helper()
	return testenv.Sh(t, dir, "git cat-file --batch-all-objects --batch | cksum")
}

func packsOf(r *repo.Repository) []string {
	return must(filepath.Glob(filepath.Join(r.CommonDir(), "objects/pack/*.pack")))
}

func verifyPacks(t *testing.T, r *repo.Repository) {
	t.Helper()
	for _, pack := range packsOf(r) {
		if stats := testenv.Git(t, r.CommonDir(), "verify-pack", "-s", pack); strings.Contains(stats, "length = 51") {
			t.Errorf("a chain is too long:\n%s", stats)
		}
	}
	testenv.Fsck(t, r.CommonDir())
}

const packPerCommit = `for i in $(seq 12); do seq $((i*300)) > f; git add -A; git commit -qm $i; git repack -dq; done
`

func TestGCKeepsEveryObject(t *testing.T) {
	testenv.Heavy(t)
	t.Parallel()
	for name, c := range map[string]struct {
		flags, script string
		packs         int
	}{
		"loose":       {"", growingFile, 1},
		"sha256":      {"--object-format=sha256", packPerCommit, 1},
		"large blobs": {"", "git config core.compression 1; for i in 1 2; do seq $i 1300000 > f; git add f; git commit -qm f; [ $i = 2 ] || git repack -dq; done", 1},
		"duplicates":  {"", growingFile + "git repack -aq; git -c repack.useDeltaBaseOffset=false repack -afq --depth=3", 1},
		"deep chains": {"", `for n in 1 2; do d=$(seq $n 200); for i in $(seq 120); do d+=" $i"; printf 'blob\ndata %d\n%s\n' ${#d} "$d"; done |
			git fast-import --quiet --depth=200; done; git verify-pack -s .git/objects/pack/*.idx | grep 'length = 110'`, 1},
		"kept":       {"", packPerCommit + "p=$(ls .git/objects/pack/*.pack | head -1); touch ${p%pack}keep", 2},
		"promisor":   {"", packPerCommit + "for p in $(ls .git/objects/pack/*.pack | head -5); do touch ${p%pack}promisor; done", 2},
		"indexes":    {"", "git config pack.writeReverseIndex true\n" + packPerCommit + "git repack -abq; git multi-pack-index write --bitmap", 1},
		"alternates": {"", packPerCommit + "mv .git/objects other; mkdir -p .git/objects/info; echo ../../other > .git/objects/info/alternates", 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := scripted(t, c.flags, c.script+"\necho unreachable | git hash-object -w --stdin")
			want := allObjects(t, dir)
			loose := must(strconv.Atoi(strings.Fields(testenv.Git(t, dir, "count-objects"))[0]))
			r := must(repo.Open(dir))
			if count := must(r.GC(t.Context())); count != loose {
				t.Errorf("packed %d objects of %d", count, loose)
			}
			verifyPacks(t, r)
			counts := testenv.Git(t, dir, "count-objects", "-v")
			if allObjects(t, dir) != want || len(packsOf(r)) != c.packs || !strings.HasPrefix(counts, "count: 0\n") || !strings.Contains(counts, "\ngarbage: 0\n") {
				t.Errorf("objects changed, or not %d clean packs:\n%s", c.packs, counts)
			}
			if marks := must(filepath.Glob(dir + "/.git/objects/pack/*.promisor")); (len(marks) == 1) != (name == "promisor") {
				t.Errorf("promisor marks: %v", marks)
			}
		})
	}
}

func TestDamageIsReportedAndNothingIsDeletedForIt(t *testing.T) {
	t.Parallel()
	dir := scripted(t, "", packPerCommit+`p=$(ls -S .git/objects/pack/*.pack | head -1); chmod u+w $p
		printf XXXX | dd of=$p bs=1 seek=40 conv=notrunc status=none
		echo good | git hash-object -w --stdin; mkdir -p .git/objects/ab; echo junk > .git/objects/ab/$(printf %038d 1)`)
	r := must(repo.Open(dir))
	count, err := r.GC(t.Context())
	if count != 1 || !errors.Is(err, repo.ErrCorrupt) || len(packsOf(r)) != 13 {
		t.Fatalf("count %d, %d packs, error %v", count, len(packsOf(r)), err)
	}
	must(os.Stat(dir + "/.git/objects/ab/" + fmt.Sprintf("%038d", 1)))
}

func TestPreciousObjectsStay(t *testing.T) {
	t.Parallel()
	r := must(repo.Open(scripted(t, "", packPerCommit+"git config core.repositoryformatversion 1; git config extensions.preciousObjects true")))
	check(t, r.Maintain(t.Context()))
	if _, err := r.GC(t.Context()); !errors.Is(err, repo.ErrPrecious) || len(packsOf(r)) != 12 {
		t.Fatalf("%d packs, error %v", len(packsOf(r)), err)
	}
}

// commitEdit commits version n of a log file and of one file in a wide directory.
func commitEdit(r *repo.Repository, n int) (err error) {
	w := r.Objects.NewWriter()
	defer func() { err = errors.Join(err, w.Close()) }()
	tip := must(r.Refs.Read(repo.Branch("main")))
	edit := w.Edit(must(r.Objects.TreeOf(tip)))
	err = errors.Join(
		edit.Set("log", repo.ModeFile, must(w.Put(repo.BlobType, wordy(1, 4000+20*n)))),
		edit.Set(repo.Path(fmt.Sprintf("d/%d", n*7%200)), repo.ModeFile, must(w.Put(repo.BlobType, wordy(uint64(n), 100)))))
	c := must(r.NewCommit(must(edit.Write()), "edit", time.Now(), tip))
	return errors.Join(err, r.Refs.Publish(w, repo.Branch("main"), repo.Match(tip), must(w.PutCommit(c)), "edit"))
}

func TestMaintainKeepsManySmallCommitsAboutAsSmallAsGitDoes(t *testing.T) {
	testenv.Heavy(t)
	t.Parallel()
	r := must(repo.Init(t.TempDir()+"/r", repo.InitOptions{}))
	for n := range 600 {
		check(t, commitEdit(r, n))
		check(t, r.Maintain(t.Context()))
	}
	loose := must(r.Pack(t.Context()))
	verifyPacks(t, r)
	size := func() (total int64) {
		for _, pack := range packsOf(r) {
			total += must(os.Stat(pack)).Size()
		}
		return total
	}
	ours, packs := size(), len(packsOf(r))
	testenv.Git(t, r.CommonDir(), "repack", "-adfq")
	t.Logf("%d loose, %d packs, %d bytes; git: %d bytes", loose, packs, ours, size())
	if loose > 1500 || packs > 5 || ours > size()*3/2 {
		t.Fail()
	}
}

func TestRepackersAndGitLoseNothingBesideEachOther(t *testing.T) {
	t.Parallel()
	dir := t.TempDir() + "/r"
	r := must(repo.Init(dir, repo.InitOptions{FirstCommit: true}))
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	var others sync.WaitGroup
	defer others.Wait()
	defer stop()
	for range 2 {
		others.Go(func() {
			for own := must(repo.Open(dir)); ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
				if _, err := own.GC(ctx); err != nil && ctx.Err() == nil {
					t.Error(err)
				}
			}
		})
	}
	others.Go(func() {
		for ctx.Err() == nil { // git may give up when a pack vanishes; it must not lose anything
			testenv.Try(t, dir, "", "git", "gc", "-q", "--prune=now")
		}
	})
	const commits = 80
	for n := range commits {
		check(t, commitEdit(r, n))
	}
	stop()
	others.Wait()
	verifyPacks(t, r)
	if got := testenv.Git(t, dir, "rev-list", "--count", "main"); got != strconv.Itoa(commits+1) {
		t.Errorf("%s commits", got)
	}
}

func TestPushesArriveWholeBesideARepacker(t *testing.T) {
	t.Parallel()
	dir := t.TempDir() + "/r"
	r := must(repo.Init(dir, repo.InitOptions{}))
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	var repacker sync.WaitGroup
	defer repacker.Wait()
	defer stop()
	repacker.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			if _, err := r.GC(ctx); err != nil && ctx.Err() == nil {
				t.Error(err)
			}
		}
	})
	work := scripted(t, "", `for i in $(seq 10); do seq $((i*300)) > f; git add f; git commit -qm $i
		git -C `+dir+` config receive.unpackLimit $((i%2*100+1)); git push -q `+dir+` HEAD:refs/heads/main; done`)
	stop()
	repacker.Wait()
	verifyPacks(t, r)
	if allObjects(t, dir) != allObjects(t, work) {
		t.Error("the objects differ from those pushed")
	}
}
