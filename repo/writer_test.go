package repo_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// large is the smallest size of a blob that is streamed.
const large = 8<<20 + 1

var bothWriters = map[string]func(*repo.Objects) *repo.Writer{
	"packs": (*repo.Objects).NewWriter, "loose": (*repo.Objects).NewLooseWriter,
}

// interlude is an empty reader that does something when it is read.
type interlude func()

func (do interlude) Read([]byte) (int, error) { do(); return 0, io.EOF }

// promptly fails the test if work hangs.
func promptly(t *testing.T, work func()) {
	t.Helper()
	done := make(chan struct{})
	go func() { defer close(done); work() }()
	select {
	case <-done:
	case <-time.After(time.Minute):
		t.Fatal("it hangs")
	}
}

func readWhole(o *repo.Objects, id repo.ID, size int) ([]byte, error) {
	data := make([]byte, size)
	_, err := o.ReadAt(id, data, 0)
	return data, err
}

func TestReadsAndPutsGoOnWhileAStreamIsStalled(t *testing.T) {
	for name, open := range bothWriters {
		t.Run(name, func(t *testing.T) {
			dir := scripted(t, "", "echo packed > p; git add p; git commit -qm p; git repack -adq; echo loose > l; git add l")
			r := must(repo.Open(dir))
			w := open(r.Objects)
			earlier, stalled, nested := wordy(1, large), wordy(2, large), wordy(3, large)
			contents := [][]byte{[]byte("packed\n"), []byte("loose\n"), earlier, []byte("before"), nested, []byte("during")}
			must(w.PutStream(bytes.NewReader(earlier), large))
			must(w.Put(repo.BlobType, contents[3]))
			meanwhile := interlude(func() {
				must(w.PutStream(bytes.NewReader(nested), large))
				must(w.Put(repo.BlobType, contents[5]))
				for i, want := range contents {
					if got, err := readWhole(r.Objects, r.Format().Hash(repo.BlobType, want), len(want)); err != nil || !bytes.Equal(got, want) {
						t.Errorf("object %d differs: %v", i, err)
					}
				}
				if r.Objects.Has(r.Format().Hash(repo.BlobType, []byte("missing"))) {
					t.Error("found a missing object")
				}
			})
			promptly(t, func() {
				must(w.PutStream(io.MultiReader(bytes.NewReader(stalled[:3<<20]), meanwhile, bytes.NewReader(stalled[3<<20:])), large))
			})
			check(t, errors.Join(w.Flush(), w.Close()))
			testenv.Fsck(t, dir)
			for i, want := range append(contents, stalled) {
				if testenv.Try(t, dir, "", "git", "cat-file", "blob", r.Format().Hash(repo.BlobType, want).String()).Stdout != string(want) {
					t.Errorf("git reads object %d differently", i)
				}
			}
		})
	}
}

func TestObjectsStayReadableAcrossAFlush(t *testing.T) {
	r := must(repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{}))
	w := r.Objects.NewWriter()
	big := wordy(1, large)
	blob := must(r.Objects.Open(must(w.PutStream(bytes.NewReader(big), large))))
	var group sync.WaitGroup
	flushed := make(chan struct{})
	for i := range 3 {
		want := wordy(uint64(i), 100_000)
		id := must(w.Put(repo.BlobType, want))
		group.Go(func() {
			for last := false; !last; {
				select {
				case <-flushed:
					last = true
				default:
				}
				if got, err := r.Objects.Blob(id); err != nil || !bytes.Equal(got, want) {
					t.Errorf("during the flush: %v", err)
					return
				}
			}
		})
	}
	err := errors.Join(w.Flush(), w.Close())
	close(flushed)
	promptly(t, group.Wait)
	if got, readErr := io.ReadAll(blob); err != nil || readErr != nil || !bytes.Equal(got, big) {
		t.Errorf("a blob that was open before: %v, %v", err, readErr)
	}
}

func TestAFailedStreamLeavesNothingAndAUsableWriter(t *testing.T) {
	cancelled, data := errors.New("cancelled"), wordy(1, large)
	for name, open := range bothWriters {
		for _, flush := range []bool{false, true} {
			dir := filepath.Join(t.TempDir(), "r.git")
			w := open(must(repo.Init(dir, repo.InitOptions{})).Objects)
			for range 2 {
				before := testenv.Sh(t, dir, "find objects -type f -printf '%p\n' | sort")
				if _, err := w.PutStream(io.MultiReader(bytes.NewReader(data[:7<<20]), iotest.ErrReader(cancelled)), large); !errors.Is(err, cancelled) {
					t.Fatalf("%s: got %v", name, err)
				}
				if after := testenv.Sh(t, dir, "find objects -type f ! -size +8k -printf '%p\n' | sort"); after != before || testenv.Sh(t, dir, "find objects -type f -size +8k") != "" {
					t.Errorf("%s: had %q, has %q", name, before, after)
				}
				must(w.Put(repo.BlobType, []byte("small")))
			}
			want := ""
			if flush {
				want = must(w.Put(repo.BlobType, []byte("small"))).String() + " blob 5"
				check(t, w.Flush())
			} else {
				must(w.PutStream(bytes.NewReader(data), large))
			}
			check(t, w.Close())
			testenv.Fsck(t, dir)
			left := testenv.Sh(t, dir, "find objects -name 'vost-*' -o -name '*.keep'")
			if got := testenv.Git(t, dir, "cat-file", "--batch-all-objects", "--batch-check"); strings.TrimSpace(got) != want || left != "" {
				t.Errorf("%s, flushed %t: the store has %q and %q", name, flush, got, left)
			}
		}
	}
}
