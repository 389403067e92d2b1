//go:build linux

package fire_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// format1 is a site whose r.git is a fixture that testdata/format1/make.sh wrote.
type format1 struct {
	site.Site
	describe string
	// want is what the mount must show, by path.
	want map[string]string
}

func unpackFormat1(t *testing.T, name string) format1 {
	testenv.Need(t, "getfattr")
	dir, err := filepath.Abs("testdata/format1")
	check(t, err)
	f := format1{Site: site.New(t, ""), describe: "bash '" + dir + "/describe.sh' mnt"}
	f.Sh("rm -rf r.git w; tar -x --no-same-owner -f '" + dir + "/" + name + ".tar.gz'; git clone -q r.git w")
	f.Expect(journalHeads, "vost journal 1")
	f.want = byPath(f.Sh("cat shown"))
	return f
}

const journalHeads = "head -qn1 r.git/vost/live/*/*/journal | sort -u"

func byPath(description string) map[string]string {
	found := map[string]string{}
	for line := range strings.Lines(description) {
		path, fact, _ := strings.Cut(strings.TrimSpace(line), ": ")
		found[path] = fact
	}
	return found
}

// wantCommitted has git add the mount's files, except those that the fixture calls secret, and
// expects the branch to have that tree.
func (f format1) wantCommitted(branch string) {
	f.Helper()
	f.Expect(`export GIT_DIR=$S/w/.git GIT_INDEX_FILE=$S/index; rm -f index; cd mnt/refs/`+branch+`
		{ find . -type f -exec grep -L SECRET {} + || true; find . -type l ! -lname 'SECRET*'; } | cut -c3- | git --work-tree=. update-index --add --stdin
		diff <(git ls-tree -r $(git write-tree)) <(git --git-dir=$S/r.git ls-tree -r `+branch+`) || true`, "")
}

func TestFormat1StateOpensWhole(t *testing.T) {
	t.Parallel()
	for _, fixture := range []string{"killed", "unmounted"} {
		for _, rules := range []string{"kept", "removed"} {
			t.Run(fixture+", rules "+rules, func(t *testing.T) {
				f := unpackFormat1(t, fixture)
				if rules == "removed" {
					f.Sh("for b in topic main; do git -C w checkout -q $b; rm w/.gitignore; push; done")
					delete(f.want, "main/.gitignore")
					delete(f.want, "topic/.gitignore")
				}
				f.Mount()
				f.Sh("vost flush mnt")
				shown := byPath(f.Sh(f.describe))
				if fixture == "killed" {
					// The kill closed this file, so the other writer's change to it no longer waits.
					f.Expect("sed -n '1p;2p;$p' $M/stale; wc -l <$M/stale", "theirs|stale 2|ours|201")
					f.want["main/stale"] = shown["main/stale"]
				}
				same(f, "the first mount", f.want, shown)
				f.wantCommitted("main")
				f.wantCommitted("topic")

				tips := f.Sh("g rev-parse main topic; vost unmount mnt >/dev/null")
				f.Mount()
				same(f, "the second mount", f.want, byPath(f.Sh(f.describe)))
				f.Expect("vost unmount mnt >/dev/null; g rev-parse main topic", strings.ReplaceAll(tips, "\n", "|"))
				f.Expect("g cat-file --batch-all-objects --batch | { grep -ac SECRET || true; }", "0")
				f.Expect(journalHeads, "vost journal 2")
				f.Fsck()
			})
		}
	}
}
