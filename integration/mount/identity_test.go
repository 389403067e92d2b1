package mount_test

import (
	"fmt"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/repo"
)

// twoCommits leaves "old" in a at $old and "new" at $new, and `settle` to have the mount catch up.
const twoCommits = `old=$(g rev-parse main); echo new > w/a; echo x > w/added; push; new=$(g rev-parse main)
	settle() { vost flush $S/mnt; }
	`

func TestARemadeNameShowsItsNewCommit(t *testing.T) {
	for _, c := range []struct{ name, ref, dir string }{
		{"tag", "refs/tags/t", "tags/t"},
		{"nested tag", "refs/tags/n/t", "tags/n/t"},
		{"tag in refs", "refs/tags/t", "refs/t"},
		{"remote", "refs/remotes/origin/t", "remotes/origin/t"},
		{"date", "refs/heads/t", "refs/t@2100-01-01"},
		{"branch", "refs/heads/t", "refs/t"},
		{"view of a branch", "refs/heads/t", "views/all/t"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := site.New(t, "echo old > a; echo x > b").Mount("--view", "all=:/")
			s.Expect(twoCommits+`ref=`+c.ref+`; dir=$S/mnt/`+c.dir+`
				g update-ref $ref $old; cd $dir; exec 3< b 4< a; cat a; test ! -e added
				g update-ref -d $ref; settle; test ! -e $dir
				g update-ref $ref $new; cat $dir/a; settle; cat a added $dir/added - <&4`, "old|new|new|x|x|old")
		})
	}
}

func TestAShellInARemadeRevisionFollowsIt(t *testing.T) {
	s := site.New(t, "echo old > a").Mount("--view", "all=:/")
	s.Expect(twoCommits+`echo newer > w/a; push
		for dir in refs/t~1 views/all/t~1; do
			g branch -f t $new; settle; cd $S/mnt/$dir; cat a
			g branch -qD t; settle; g branch t main; settle; cat a
		done`, "old|new|old|new")
}

func TestAViewOfARemadeTagShowsItsNewCommit(t *testing.T) {
	s := site.New(t, "echo old > a").Mount("--view", "all=:/")
	s.Expect(twoCommits+`g tag t $old; cd mnt/views/all/t; cat a; g tag -d t > /dev/null; settle; g tag t $new; cat $S/mnt/views/all/t/a`, "old|new")
}

func TestAPrefixThatBecomesAmbiguousShowsNoCommit(t *testing.T) {
	s := site.New(t, "echo old > a").Mount()
	first, second := commitsWithOnePrefix(s.Sh("g rev-parse main^{tree}"))
	store := func(commit string) string {
		return "$(printf %s '" + commit + "' | g hash-object -t commit -w --stdin)"
	}
	s.Expect(`id=`+store(first)+`; g tag one $id; dir=mnt/commits/${id:0:4}; exec 3< $dir/a; cat $dir/a
		g tag two `+store(second)+`; vost flush mnt; test -e $dir || echo gone`, "old|gone")
}

// commitsWithOnePrefix returns two commits of a tree whose ids start with the same four digits.
func commitsWithOnePrefix(tree string) (first, second string) {
	seen := map[string]string{}
	for i := 0; ; i++ { // there are only 65,536 prefixes
		text := fmt.Sprintf("tree %s\nauthor A <a@a> 1 +0000\ncommitter A <a@a> 1 +0000\n\n%d\n", tree, i)
		prefix := repo.SHA1.Hash(repo.CommitType, []byte(text)).String()[:4]
		if other, taken := seen[prefix]; taken {
			return other, text
		}
		seen[prefix] = text
	}
}

func TestAnAppendDoesNotFollowARenamedBranch(t *testing.T) {
	s := site.New(t, "echo 1 > f").Mount("--view", "all=:/")
	s.Expect(`cd mnt; for i in 1 2 3 4 5; do mkdir refs/x; cat views/all/x/f > /dev/null; mv refs/x refs/y$i; mkdir refs/x; echo 2 >> views/all/x/f
		echo $(cat refs/{x,y$i}/f); mv refs/x refs/z$i; done | uniq`, "1 2 1")
}
