package store_test

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vostfs/vost/internal/testenv"
)

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// growTree fills dir from few names and contents, so that two trees collide in every way: a file
// against a directory or a link, and content or mode against the same size.
func growTree(t *testing.T, random *rand.Rand, dir string, depth int) {
	mustDo(t, os.MkdirAll(dir, 0o755))
	names := []string{"a", "a.b", "a-", "b.log", ".dot", "sub", "with space", "\xff\né"}
	for i, pick := range random.Perm(len(names)) {
		path := filepath.Join(dir, names[pick])
		switch roll := random.IntN(10); {
		case roll < 3 && i > 0: // the first name is always used, since git has no empty directories
		case roll < 6 && depth > 0:
			growTree(t, random, path, depth-1)
		case roll == 9:
			mustDo(t, os.Symlink([]string{"a", "..", "sub", "/nowhere"}[random.IntN(4)], path))
		default:
			content := strings.Repeat(fmt.Sprint(random.IntN(2)), random.IntN(3)*random.IntN(3)*5000)
			mustDo(t, os.WriteFile(path, []byte(content), []fs.FileMode{0o644, 0o644, 0o755}[random.IntN(3)]))
		}
	}
}

// dropClashes removes from old what is a directory on only one side.
func dropClashes(t *testing.T, src, old string) {
	mustDo(t, filepath.WalkDir(src, func(path string, entry fs.DirEntry, err error) error {
		twin := old + path[len(src):]
		if info, _ := os.Lstat(twin); err == nil && info != nil && info.IsDir() != entry.IsDir() {
			return os.RemoveAll(twin)
		}
		return err
	}))
}

// filesBelow describes what git would keep of a directory.
func filesBelow(t *testing.T, root string) map[string]string {
	files := map[string]string{}
	mustDo(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if target, err := os.Readlink(path); err == nil {
			files[path[len(root):]] = "link to " + target
			return nil
		}
		info, err := entry.Info()
		mustDo(t, err)
		data, err := os.ReadFile(path)
		files[path[len(root):]] = fmt.Sprintf("%d bytes of %.1s, executable: %t", len(data), data, info.Mode()&0o100 != 0)
		return err
	}))
	return files
}

func TestCopiesAgreeWithRsync(t *testing.T) {
	testenv.Heavy(t)
	testenv.Need(t, "rsync")
	for _, c := range []struct {
		name, source string
		vost, rsync  []string
		fromDiskOnly bool
	}{
		{"contents", "src/", []string{"cp"}, []string{"--force"}, true},
		{"by name", "src", []string{"cp", "--delete"}, []string{"--delete"}, false},
		{"pivot", "./src/./", []string{"cp", "--delete", "-c"}, []string{"--delete", "--relative"}, false},
		{"sync", "src/", []string{"sync"}, []string{"--delete"}, false},
		{"ignore existing", "src/", []string{"cp", "--ignore-existing"}, []string{"--ignore-existing"}, false},
		{"exclude", "src/", []string{"sync", "--exclude=b.log", "--exclude=/.dot"}, []string{"--delete", "--exclude=b.log", "--exclude=/.dot"}, true},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprintf("%s/%d", c.name, seed), func(t *testing.T) {
				t.Parallel()
				dir := t.TempDir()
				random := rand.New(rand.NewPCG(seed, uint64(len(c.name))))
				for _, tree := range []string{"src", "old", "old/src"} {
					growTree(t, random, filepath.Join(dir, tree), 2)
				}
				// With these, rsync gives up where a file meets a directory.
				if c.name == "exclude" || c.name == "ignore existing" {
					dropClashes(t, dir+"/src", dir+"/old")
				}
				testenv.Sh(t, dir, `cp -a old want; cp -a old disk
					export GIT_DIR=$PWD/r.git; git init -q --bare; git --work-tree=. add src
					git branch source $(git commit-tree -m source $(git write-tree))
					rm r.git/index; git --work-tree=old add -A
					git branch main $(git commit-tree -m old $(git write-tree)); git branch within`)
				testenv.Run(t, dir, "rsync", slices.Concat([]string{"-rlpc"}, c.rsync, []string{c.source, "want/"})...)
				want := filesBelow(t, dir+"/want")

				routes := [][]string{{c.source, "main:"}, {"source:" + c.source, "within:"}, {"source:" + c.source, "disk"}}
				if c.fromDiskOnly {
					routes = routes[:1]
				}
				for _, route := range routes {
					testenv.Vost(t, dir, slices.Concat([]string{"-r", "r.git"}, c.vost, route)...)
					got, isBranch := strings.CutSuffix(route[1], ":")
					if isBranch {
						testenv.Sh(t, dir, "mkdir "+got+"; git -C r.git archive "+got+" | tar -xC "+got)
					}
					if diff := cmp.Diff(want, filesBelow(t, dir+"/"+got)); diff != "" {
						t.Errorf("%s to %s (-rsync +vost):\n%s", route[0], route[1], diff)
					}
				}
				testenv.Fsck(t, dir+"/r.git")
			})
		}
	}
}
