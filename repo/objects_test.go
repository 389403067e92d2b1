package repo_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scripted returns a work tree that git made by running script.
func scripted(t testing.TB, initFlags, script string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Sh(t, dir, "git init -q "+initFlags+"\n"+script)
	return dir
}

const growingFile = `for i in $(seq 30); do seq $((i*200)) > f; mkdir -p d/$i; echo $i > d/$i/g; git add -A; git commit -qm $i; done
git tag -am note v1
`

func TestEveryObjectReadsAsGitReadsIt(t *testing.T) {
	for name, c := range map[string]struct{ flags, script string }{
		"loose":          {"", ""},
		"offset deltas":  {"", "git repack -adq"},
		"id deltas":      {"", "git -c repack.useDeltaBaseOffset=false repack -adfq"},
		"sha256":         {"--object-format=sha256", "git repack -adq"},
		"64-bit offsets": {"", "git repack -adq; p=$(ls .git/objects/pack/*.pack); rm ${p%pack}idx; git index-pack --index-version=2,64 $p"},
		"nested alternates": {"", `git clone -q --bare . a.git; git clone -q --bare --shared a.git b.git
			rm -rf .git/objects/??; printf '\xef\xbb\xbf../../b.git/objects \r\n' > alternates; echo ../../b.git/objects > .git/objects/info/alternates`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := scripted(t, c.flags, growingFile+c.script)
			r := must(repo.Open(dir))
			want := testenv.Git(t, dir, "cat-file", "--batch-all-objects", "--batch")
			if name == "nested alternates" {
				testenv.Sh(t, dir, "mv alternates .git/objects/info/")
			}
			var got strings.Builder
			for hex := range strings.FieldsSeq(firstWords(want, r)) {
				id := must(repo.ParseID(hex))
				_, data, err := r.Objects.Read(id)
				check(t, err)
				fmt.Fprintf(&got, "%s %s %d\n%s\n", id, must(r.Objects.Type(id)), must(r.Objects.Size(id)), data)
			}
			if got.String() != want+"\n" {
				t.Fatal("objects differ from git's")
			}
		})
	}
}

// firstWords returns the ids in the output of `git cat-file --batch`.
func firstWords(batch string, r *repo.Repository) string {
	var ids strings.Builder
	for batch != "" {
		var id, kind string
		var size int
		line, rest, _ := strings.Cut(batch, "\n")
		must(fmt.Sscan(line, &id, &kind, &size))
		ids.WriteString(id[:2*r.Format().Size()] + " ")
		batch = rest[min(size+1, len(rest)):]
	}
	return ids.String()
}

func wordy(seed uint64, size int) []byte {
	random := rand.New(rand.NewPCG(seed, 1))
	data := make([]byte, 0, size+16)
	for len(data) < size {
		data = fmt.Appendf(data, "%x ", random.Uint32N(1<<18))
	}
	return data[:size]
}

func TestLargeBlobsReadAtRandomOffsets(t *testing.T) {
	testenv.Heavy(t)
	dir := scripted(t, "", "git config core.compression 1")
	first := wordy(1, 12<<20)
	second := bytes.Join([][]byte{first[5<<20:], []byte("moved"), first[:4<<20]}, nil)
	for _, data := range [][]byte{first, second} {
		check(t, os.WriteFile(filepath.Join(dir, "f"), data, 0o644))
		testenv.Sh(t, dir, "git add f; git commit -qm f")
	}
	for _, step := range []string{"true", "git repack -adq; git verify-pack -s .git/objects/pack/*.idx | grep 'chain length'"} {
		testenv.Sh(t, dir, step)
		r := must(repo.Open(dir))
		for _, data := range [][]byte{first, second} {
			blob := must(r.Objects.Open(r.Format().Hash(repo.BlobType, data)))
			random := rand.New(rand.NewPCG(2, 2))
			for range 25 {
				at := random.IntN(len(data))
				got := make([]byte, random.IntN(600_000))
				n, err := blob.ReadAt(got, int64(at))
				if want := data[at:min(at+len(got), len(data))]; !bytes.Equal(got[:n], want) {
					t.Fatalf("after %q, %d bytes at %d differ: %v", step, len(got), at, err)
				}
			}
			if !bytes.Equal(must(io.ReadAll(blob)), data) {
				t.Fatalf("after %q the whole differs", step)
			}
			check(t, blob.Close())
		}
	}
}

func commitFiles(t testing.TB, r *repo.Repository, w *repo.Writer, files map[repo.Path][]byte) repo.ID {
	t.Helper()
	head := must(r.Refs.Head())
	editor := w.Edit(must(r.Objects.TreeOf(head.ID)))
	for path, data := range files {
		check(t, editor.Set(path, repo.ModeFile, must(w.PutReader(bytes.NewReader(data)))))
	}
	id := must(w.PutCommit(must(r.NewCommit(must(editor.Write()), "files", now, head.ID))))
	check(t, w.Flush())
	return id
}

func TestWrittenObjectsSatisfyGit(t *testing.T) {
	testenv.Heavy(t)
	for _, format := range []repo.Format{repo.SHA1, repo.SHA256} {
		for _, c := range []struct {
			files, size, packs int
			loose              bool
		}{{3, 100, 0, false}, {300, 100, 1, false}, {300, 100, 0, true}, {2, 9<<20 + 1, 1, false}, {1, 9 << 20, 0, true}} {
			dir := filepath.Join(t.TempDir(), "r.git")
			r := must(repo.Init(dir, repo.InitOptions{Format: format}))
			files := map[repo.Path][]byte{}
			for i := range c.files {
				files[repo.Path(fmt.Sprintf("d%d/f\xff%d", i%7, i))] = wordy(uint64(i), c.size)
			}
			w := r.Objects.NewWriter()
			if c.loose {
				w = r.Objects.NewLooseWriter()
			}
			check(t, r.Refs.Update(repo.HEAD, repo.Missing, commitFiles(t, r, w, files), "first"))
			check(t, w.Close())
			testenv.Fsck(t, dir)
			if got := testenv.Git(t, dir, "cat-file", "blob", "main:d0/f\xff0"); got != string(files["d0/f\xff0"]) {
				t.Errorf("%v: git reads other content", c)
			}
			if got := testenv.Git(t, dir, "count-objects", "-v"); !strings.Contains(got, fmt.Sprintf("packs: %d\n", c.packs)) || !strings.Contains(got, "garbage: 0") {
				t.Errorf("%v: %s", c, got)
			}
			if left := testenv.Sh(t, dir, "find . -name 'vost-*' -o -name '*.keep'"); left != "" {
				t.Errorf("%v: left behind %s", c, left)
			}
		}
	}
}

func TestObjectsPrunedBeforeTheRefMovesAreWrittenAgain(t *testing.T) {
	for _, count := range []int{2, 200} {
		dir := filepath.Join(t.TempDir(), "r.git")
		r := must(repo.Init(dir, repo.InitOptions{FirstCommit: true}))
		files := map[repo.Path][]byte{}
		for i := range count {
			files[repo.Path(fmt.Sprint(i))] = wordy(uint64(i), 50)
		}
		w := r.Objects.NewWriter()
		id := commitFiles(t, r, w, files)
		testenv.Git(t, dir, "gc", "-q", "--prune=now")
		check(t, r.Refs.Update(repo.HEAD, repo.Any, id, "late"))
		check(t, w.Close())
		testenv.Fsck(t, dir)
	}
}

func TestDamageIsAnErrorThatNamesTheObjectAndHeals(t *testing.T) {
	dir := scripted(t, "", growingFile+"git repack -adq; cp .git/objects/pack/*.pack good; chmod u+w .git/objects/pack/*")
	r := must(repo.Open(dir))
	id := must(repo.ParseID(testenv.Git(t, dir, "rev-parse", "main:d/30/g")))
	r.Objects.Rescan() // the pack is open, and none of it is cached
	testenv.Sh(t, dir, "truncate -s 40 .git/objects/pack/*.pack")
	if _, err := r.Objects.Blob(id); !errors.Is(err, repo.ErrCorrupt) || !strings.Contains(err.Error(), id.String()) {
		t.Fatalf("truncated pack: %v", err)
	}
	testenv.Sh(t, dir, "mv good .git/objects/pack/*.pack")
	if data, err := r.Objects.Blob(id); string(data) != "30\n" {
		t.Fatalf("restored pack: %q, %v", data, err)
	}
	testenv.Sh(t, dir, "truncate -s 0 .git/objects/pack/*.idx")
	if _, err := r.Objects.Blob(id); err == nil {
		t.Fatal("a truncated index still gave the object")
	}
}

func TestAStreamOfAnotherSizeIsRefused(t *testing.T) {
	r := must(repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{}))
	w := r.Objects.NewWriter()
	defer w.Close()
	for _, size := range []int{10, 9 << 20} {
		for _, off := range []int{-1, 1} {
			if _, err := w.PutStream(bytes.NewReader(make([]byte, size)), int64(size+off)); !errors.Is(err, repo.ErrSizeChanged) {
				t.Errorf("size %d%+d: %v", size, off, err)
			}
		}
	}
	check(t, w.Flush())
}
