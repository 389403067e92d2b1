package repo_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

var now = time.Unix(1700000000, 0).UTC()

const branchy = `export GIT_COMMITTER_DATE='1700000000 +0100'
c() { echo $1 > $1; git add -A; git commit -qm $1; }
c a; c b; git checkout -qb feature/x; c c; git tag -am note v1; git checkout -q main; c d
git branch before; git merge -q --no-edit feature/x; git checkout -q feature/x; git merge -q --no-edit before; c e
git checkout -q main; git tag before main~2; git update-ref refs/remotes/origin/main main~1; git pack-refs --all; c f
`

func listed(r *repo.Repository) string {
	var lines []string
	for _, ref := range must(r.Refs.List("")) {
		lines = append(lines, ref.ID.String()+" "+string(ref.Name))
	}
	return strings.Join(lines, "\n")
}

func TestRevisionsAndHistoryAgreeWithGit(t *testing.T) {
	dir := scripted(t, "", branchy)
	r := must(repo.Open(dir))
	short := testenv.Git(t, dir, "rev-parse", "--short", "main~1")
	for _, rev := range []string{
		"HEAD", "@", "main~", "main~1^2", "main^^2~1", "v1", "v1^{}", "v1^0", "v1^{tree}", "v1:c", "main:", "before", "heads/before",
		"origin/main", short, strings.ToUpper(short) + "^", "main@{1}", "main~99", "main^3", "nope", "main:nope", "main~x", "main^{blob}", "../config",
	} {
		want := testenv.Try(t, dir, "", "git", "rev-parse", "--verify", "-q", rev)
		if id, err := r.Resolve(rev, repo.TagFirst); id.String() != strings.TrimSpace(want.Stdout) || (err == nil) != (want.Code == 0) {
			t.Errorf("%s: got %s, %v; git says %q", rev, id, err, want.Stdout)
		}
	}
	if got, want := listed(r), testenv.Git(t, dir, "show-ref"); got != want {
		t.Errorf("refs:\n%s\nwant:\n%s", got, want)
	}
	main, feature := must(r.Refs.Read(repo.HEAD)), must(r.Refs.Read(repo.Branch("feature/x")))
	bases := must(r.Objects.MergeBases(main, feature))
	want := testenv.Git(t, dir, "merge-base", "--all", "main", "feature/x")
	if len(bases) != 2 || !strings.Contains(want, bases[0].String()) || !strings.Contains(want, bases[1].String()) {
		t.Errorf("merge bases %v, want %s", bases, want)
	}
	seen := map[repo.ID]bool{}
	for c, err := range r.Objects.History([]repo.ID{main, feature}, nil) {
		check(t, err)
		for _, p := range c.Parents {
			if seen[p] {
				t.Errorf("%s came before its child", p)
			}
		}
		seen[c.ID] = true
	}
	if want := testenv.Git(t, dir, "rev-list", "--count", "main", "feature/x"); fmt.Sprint(len(seen)) != want {
		t.Errorf("%d commits, want %s", len(seen), want)
	}
}

func TestRefUpdatesAreSeenByGit(t *testing.T) {
	dir := scripted(t, "", branchy)
	r := must(repo.Open(dir))
	tip, old := must(r.Refs.Read(repo.HEAD)), must(r.Refs.Read(repo.Branch("before")))
	for want, err := range map[error]error{
		repo.ErrMoved:         r.Refs.Update(repo.Branch("before"), repo.Match(tip), tip, "x"),
		fs.ErrExist:           r.Refs.Update(repo.Branch("feature"), repo.Missing, tip, "x"),
		repo.ErrInvalidName:   r.Refs.Update("config", repo.Any, tip, "x"),
		repo.ErrNotFound:      r.Refs.Delete(repo.Branch("nope"), repo.Any),
		repo.ErrCurrentBranch: r.Refs.DeleteUnlessCurrent(repo.Branch("main"), repo.Any),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	check(t, r.Refs.Update(repo.Branch("before"), repo.Match(old), tip, "two\nlines"))
	check(t, r.Refs.Rename(repo.Branch("before"), repo.Branch("before/deep")))
	check(t, r.Refs.Delete(repo.Branch("feature/x"), repo.Any))
	check(t, r.Refs.Delete(repo.TagRef("v1"), repo.Any))
	check(t, r.Refs.Rename(repo.Branch("main"), repo.Branch("feature")))
	if got := testenv.Git(t, dir, "for-each-ref", "--format=%(HEAD)%(refname)", "refs/heads", "refs/tags"); got != " refs/heads/before/deep\n*refs/heads/feature\n refs/tags/before" {
		t.Errorf("refs:\n%s", got)
	}
	if got := testenv.Git(t, dir, "reflog", "--format=%gs", "before/deep"); !strings.Contains(got, "\ntwo lines\n") {
		t.Errorf("reflog:\n%s", got)
	}
	testenv.Fsck(t, dir)
}

func TestOnlyLocksOfDeadVostProcessesAreRemoved(t *testing.T) {
	dir := scripted(t, "", branchy+"cd .git; touch vost-lock-dead refs/heads/before.lock; ln vost-lock-dead refs/heads/main.lock")
	r := must(repo.Open(dir))
	tip := must(r.Refs.Read(repo.HEAD))
	held := must(r.Lock(filepath.Join(r.GitDir(), "HEAD")))
	defer held.Release()
	check(t, r.Sweep())
	if got := testenv.Sh(t, r.GitDir(), "find . -name '*.lock' | sort"); got != "./HEAD.lock\n./refs/heads/before.lock" {
		t.Errorf("locks left:\n%s", got)
	}
	if err := r.Refs.Update(repo.Branch("before"), repo.Any, tip, "x"); !errors.Is(err, repo.ErrLocked) || !strings.Contains(err.Error(), "before.lock") {
		t.Errorf("under git's lock: %v", err)
	}
}

func TestRefNamesFollowGit(t *testing.T) {
	for _, name := range []string{"a", "a/b", "a..b", ".a", "a.", "a./b", "a.lock", "a.lock/b", "a b", "a//b", "a/", "a@{b", "a@b", "é", "a\\b", "a~1", "a\x7f", "-a", "a]"} {
		want := testenv.Try(t, "/", "", "git", "check-ref-format", "refs/heads/"+name).Code == 0
		if got := repo.Branch(name).Check() == nil; got != want {
			t.Errorf("%q: valid is %t, git says %t", name, got, want)
		}
	}
}

func TestEveryLayoutOpens(t *testing.T) {
	dir := scripted(t, "", branchy+`git worktree add -q linked feature/x; git clone -q --bare . bare.git
		git clone -q --depth 2 "file://$PWD" shallow; git clone -q --separate-git-dir apart.git . apart
		git clone -q . mini; mv mini/.git mini/.minigit; printf '\xef\xbb\xbfref: refs/heads/main \r\n' > mini/.minigit/HEAD; git init -q unborn`)
	for path, want := range map[string]struct {
		gitDir, rev string
		workTree    bool
	}{
		".": {".git", "main", true}, ".git": {".git", "main", true}, "linked": {".git", "feature/x", true}, "bare.git": {"bare.git", "main", false},
		"shallow": {"shallow/.git", "main", true}, "apart": {"apart.git", "main", true}, "mini": {".git", "main", true},
	} {
		r := must(repo.Open(filepath.Join(dir, path)))
		var got []string
		for c, err := range r.Objects.FirstParents(must(r.Refs.Head()).ID) {
			check(t, err)
			got = append(got, c.ID.String())
		}
		if strings.Join(got, "\n") != testenv.Git(t, dir, "--git-dir", want.gitDir, "rev-list", "--first-parent", want.rev) || (r.WorkTree() != "") != want.workTree {
			t.Errorf("%s: history %v, work tree %q", path, got, r.WorkTree())
		}
	}
	if head := must(must(repo.Open(filepath.Join(dir, "unborn"))).Refs.Head()); head != (repo.Ref{Name: repo.Branch("main")}) {
		t.Errorf("unborn HEAD is %v", head)
	}
	if got := must(repo.Open(dir)).CheckedOutAt(repo.Branch("feature/x")); filepath.Base(got) != "linked" {
		t.Errorf("feature/x is checked out at %q", got)
	}
	testenv.Sh(t, dir, "git -C bare.git config core.repositoryformatversion 1; git -C bare.git config extensions.refStorage reftable")
	if _, err := repo.Open(filepath.Join(dir, "bare.git")); err == nil || !strings.Contains(err.Error(), "reftable") {
		t.Errorf("reftable: %v", err)
	}
}

func TestConfigAgreesWithGit(t *testing.T) {
	dir := scripted(t, "", "")
	write := func(name, text string) {
		file := must(os.OpenFile(filepath.Join(dir, ".git", name), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644))
		must(file.WriteString(text))
		check(t, file.Close())
	}
	write("config", "[include]\npath = more\n[includeIf \"onbranch:main\"]\npath=yes\n[includeIf \"gitdir:/nowhere/\"]\npath=no\n")
	write("more", "\xef\xbb\xbf[A \"S\\\"ub\"]\r\n\tName = \" x \"y  z\\t ; c\r\n[a.B] long = one\\\r\ntwo  \r\n# c\n[a]q=\"#;\"")
	write("yes", "[a]\nwhich=yes")
	write("no", "[a]\nwhich=no")
	config := must(repo.Open(dir)).Config()
	for _, key := range []repo.ConfigKey{`a.S"ub.name`, "a.b.long", "A.Q", "a.which"} {
		if got, want := config.Get(key), testenv.Git(t, dir, "config", string(key)); got != want {
			t.Errorf("%s is %q, want %q", key, got, want)
		}
	}
	write("more", "\n[include]\npath=more\n")
	if _, err := repo.Open(dir); !errors.Is(err, repo.ErrLimit) {
		t.Errorf("an include cycle gave %v", err)
	}
}

func TestDatesAgreeWithGit(t *testing.T) {
	dir := scripted(t, "", "")
	for _, date := range []string{
		"1700000000 +0530", "@5 -0100", "2024-01-01T00:00:00+00:00", "2024-01-01T10:00:00Z", "2005-04-07 22:13:13 -0700", "2005-04-07T22:13:13",
		"Thu, 07 Apr 2005 22:13:13 +0200", "Thu Apr 7 15:13:13 2005 -0700", "2005-04-07T22:13:13.019+02:00",
	} {
		t.Setenv("GIT_AUTHOR_DATE", date)
		if got, want := must(must(repo.Open(dir)).Author(now)).String(), testenv.Git(t, dir, "var", "GIT_AUTHOR_IDENT"); got != want {
			t.Errorf("%s: %s, want %s", date, got, want)
		}
	}
}
