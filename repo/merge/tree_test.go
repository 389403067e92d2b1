package merge

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/textgen"
)

// diverge makes the branches ours and theirs, each by a script, from one base.
func diverge(t *testing.T, dir, base, ours, theirs string) (r *repo.Repository, ourTip, theirTip repo.ID) {
	testenv.Sh(t, dir, fmt.Sprintf(`save() { git add -A; git commit -q --allow-empty -m $1; git branch $1; }
		git init -q; %s; save base; %s; save ours; git reset -q --hard base; %s; save theirs`, base, ours, theirs))
	r, err := repo.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	ourTip, ourErr := r.Refs.Read(repo.Branch("ours"))
	theirTip, theirErr := r.Refs.Read(repo.Branch("theirs"))
	if err := errors.Join(ourErr, theirErr); err != nil {
		t.Fatal(err)
	}
	return r, ourTip, theirTip
}

// agreeWithGit compares the merged tree and the stages with those of git merge-tree.
func agreeWithGit(t *testing.T, base, ours, theirs string) {
	r, ourTip, theirTip := diverge(t, t.TempDir(), base, ours, theirs)
	w := r.Objects.NewWriter()
	defer w.Close()
	result, err := Commits(w, ourTip, theirTip, Labels{"ours", "theirs"})
	if err != nil {
		t.Fatal(err)
	}
	got := result.Tree.String() + "\n"
	for _, c := range result.Conflicts {
		for i, e := range []repo.Entry{c.Base, c.Ours, c.Theirs} {
			if e.Exists() {
				got += fmt.Sprintf("%s %s %d\t%s\n", e.Mode, e.ID, i+1, c.Path)
			}
		}
	}
	want := testenv.Try(t, r.WorkTree(), "", "git", "merge-tree", "--write-tree", "--no-messages", "ours", "theirs")
	if d := cmp.Diff(want.Stdout, got); d != "" || (want.Code == 0) != (len(result.Conflicts) == 0) {
		t.Errorf("git exits with %d; (-git +ours):\n%s\n%s", want.Code, d, strings.Join(result.Messages, "\n"))
	}
}

func TestTreesMergeAsInGit(t *testing.T) {
	const base = `mkdir -p d/s; for f in a b d/x d/y d/s/z; do seq -f "$f %g" 20 > $f; done; ln -s a link`
	for name, sides := range map[string][2]string{
		"rename and edit":            {"mv a c; sed -i 1d c", "sed -i 20d a; chmod +x a"},
		"too unlike for a rename":    {"mv a c; sed -i 1,12d c", "sed -i 20d a"},
		"rename and conflict":        {"mv a c; sed -i 1cO c", "sed -i 1cT a"},
		"rename to two names":        {"mv a c; sed -i 1cO c", "mv a e; sed -i 1cT e"},
		"two renames to one name":    {"mv a c; sed -i 1d b", "mv b c; sed -i 1d a"},
		"rename onto an addition":    {"mv a c; sed -i 1cO c", "sed -i 1cT a; echo new > c"},
		"rename, delete and add":     {"mv a c", "rm a; echo new > c"},
		"rename and change of kind":  {"mv a c", "rm a; ln -s b a"},
		"rename into a directory":    {"mv a c", "sed -i 1d a; mkdir c; echo new > c/f"},
		"directory becomes a file":   {"rm -r d; echo new > d", "sed -i 1d d/x"},
		"file becomes a directory":   {"rm a; mkdir a; echo new > a/f", "sed -i 1d b"},
		"directory rename":           {"mv d e", "echo new > d/n; mv a d/s/a; mkdir d/t; echo new > d/t/n"},
		"directory rename, new dir":  {"mv d e", "mkdir d/t; echo new > d/t/n"},
		"directory moved to the top": {"mv d/* .; rmdir d", "echo new > d/n"},
		"directory split":            {"mkdir e f; mv d/x e; mv d/y f; rm -r d", "echo new > d/n"},
		"directory rename, taken":    {"mv d e", "echo new > d/n; mkdir e; echo other > e/n"},
		"symlinks":                   {"ln -sfn b link", "ln -sfn c link"},
		"modes of an addition":       {"echo new > c", "echo new > c; chmod +x c"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			agreeWithGit(t, base, sides[0], sides[1])
		})
	}
}

func TestLinesMergeAsInGitMerge(t *testing.T) {
	dir := t.TempDir()
	for seed := range 150 {
		g := textgen.New(seed)
		base := g.Text(seed)
		for side, text := range map[string][]byte{"base": base, "ours": g.Edit(base, 1+seed%6), "theirs": g.Edit(base, 1+seed%4)} {
			if err := errors.Join(os.MkdirAll(filepath.Join(dir, side), 0o777), os.WriteFile(filepath.Join(dir, side, fmt.Sprint(seed)), text, 0o666)); err != nil {
				t.Fatal(err)
			}
		}
	}
	agreeWithGit(t, "cp "+dir+"/base/* .", "cp "+dir+"/ours/* .", "cp "+dir+"/theirs/* .")
}

func TestIntoBranchMovesOnlyAfterACleanMerge(t *testing.T) {
	for theirs, clean := range map[string]bool{"echo 2 > b": true, "echo 3 > a": false} {
		r, ourTip, theirTip := diverge(t, t.TempDir(), "echo 1 > a", "echo 2 > a", theirs)
		branch := repo.Branch("ours")
		_, err := IntoBranch(r, branch, Request{Theirs: theirTip, Name: "theirs"}, func(old, next repo.ID, why string) error {
			return r.Refs.Update(branch, repo.Match(old), next, why)
		})
		_, conflicted := errors.AsType[*ConflictError](err)
		want := "ours\na"
		if clean {
			want = "Merge branch 'theirs' into ours\na\nb"
		}
		if got := testenv.Sh(t, r.WorkTree(), "git log -1 --format=%s ours; git ls-tree --name-only ours"); got != want || conflicted == clean {
			t.Errorf("merging %q into %s: %v\n%s", theirs, ourTip, err, got)
		}
		testenv.Fsck(t, r.WorkTree())
	}
}
