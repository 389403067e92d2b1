package repo_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// damageTools are shell functions. loose and entry set $file, and the $start and $end of an object in it.
const damageTools = `
loose() { id=$(git rev-parse $1); file=.git/objects/${id:0:2}/${id:2}; start=0; end=$(stat -c %s $file); chmod u+w $file; }
entry() {
	file=$(ls .git/objects/pack/*.pack); chmod u+w $file
	read -r _ _ _ size start _ < <(git verify-pack -v $file | grep "^$(git rev-parse $1)"); end=$((start + size))
}
flip() { printf "\\$(printf %o $(( $(od -An -tu1 -j$1 -N1 $file) ^ 4 )))" | dd of=$file bs=1 seek=$1 conv=notrunc status=none; }
middle() { flip $(((start + end) / 2)); }
lend() { mv .git/objects other; mkdir -p .git/objects/info; echo $PWD/other > .git/objects/info/alternates; }
`

func TestAGoodCopyIsKeptWhenTheStoredOneIsDamaged(t *testing.T) {
	const pack = "git repack -adq; "
	for name, c := range map[string]struct {
		object, damage string
		size           int
		healed         bool // no trace of the damage is left
	}{
		"loose, torn":     {"main:f", "loose main:f; truncate -s 200 $file", 5000, true},
		"loose, empty":    {"main:f", "loose main:f; : > $file", 5000, true},
		"loose, flipped":  {"main:f", "loose main:f; middle", 5000, true},
		"loose, checksum": {"main:f", "loose main:f; flip $((end - 1))", 5000, true},
		"loose, trailing": {"main:f", "loose main:f; echo >> $file", 5000, true},
		"loose tree":      {"main:", "loose main:; middle", 5000, true},
		"loose, large":    {"main:f", "loose main:f; middle", large, true},
		"loose alternate": {"main:f", "loose main:f; middle; lend", 5000, false},
		"packed":          {"main:f", pack + "entry main:f; middle", 5000, false},
		"packed, size":    {"main:f", pack + "entry main:f; flip $start", 5000, false},
		"packed, cut":     {"main:f", pack + "entry main:f; truncate -s -30 $file", 5000, false},
		"packed tree":     {"main:", pack + "entry main:; middle", 5000, false},
		"delta's base":    {"main~:f", pack + "git verify-pack -s .git/objects/pack/*.idx | grep chain; entry main:f; middle", 5000, false},
		"packed, large":   {"main:f", pack + "entry main:f; middle", large, false},
		"pack alternate":  {"main:f", pack + "entry main:f; middle; lend", 5000, false},
	} {
		for kind, open := range bothWriters {
			t.Run(name+"/"+kind, func(t *testing.T) {
				if c.size == large {
					testenv.Heavy(t)
				}
				t.Parallel()
				dir := scripted(t, "", "git config core.compression 1")
				for _, size := range []int{4000, c.size} {
					check(t, os.WriteFile(filepath.Join(dir, "f"), wordy(1, size), 0o644))
					testenv.Sh(t, dir, "git add f; git commit -qm f")
				}
				id := must(repo.ParseID(testenv.Git(t, dir, "rev-parse", c.object)))
				typ := must(repo.ParseType(testenv.Git(t, dir, "cat-file", "-t", c.object)))
				want := []byte(testenv.Try(t, dir, "", "git", "cat-file", typ.String(), c.object).Stdout)
				testenv.Sh(t, dir, damageTools+c.damage)

				r, bystander := must(repo.Open(dir)), must(repo.Open(dir))
				bystander.Objects.Rescan()
				_, _ = readWhole(r.Objects, id, 10) // the bad copy may now be cached
				w := open(r.Objects)
				if typ == repo.BlobType {
					must(w.PutStream(bytes.NewReader(want), int64(len(want))))
				} else {
					must(w.Put(typ, want))
				}
				check(t, errors.Join(w.Flush(), w.Close()))

				for who, o := range map[string]*repo.Objects{"the writer's": r.Objects, "an open": bystander.Objects, "a new": must(repo.Open(dir)).Objects} {
					got, err := readWhole(o, id, len(want))
					if typ != repo.BlobType {
						_, got, err = o.Read(id)
					}
					if err != nil || !bytes.Equal(got, want) || must(o.Size(id)) != int64(len(want)) {
						t.Errorf("%s store reads something else: %v", who, err)
					}
				}
				testenv.Try(t, dir, "", "git", "prune-packed")
				if got := testenv.Try(t, dir, "", "git", "cat-file", "-p", id.String()); got.Code != 0 || (typ == repo.BlobType && got.Stdout != string(want)) {
					t.Errorf("git reads something else: %s", got.Stderr)
				}
				if c.healed {
					testenv.Fsck(t, dir)
				}
			})
		}
	}
}

func TestSoundCopiesAreReusedAndADamagedOneAmongThemIsNot(t *testing.T) {
	dir := scripted(t, "", growingFile+"git repack -adq; echo loose > l; git add l")
	batch := testenv.Git(t, dir, "cat-file", "--batch-all-objects", "--batch") + "\n"
	putAll := func() string {
		w := must(repo.Open(dir)).Objects.NewLooseWriter()
		defer w.Close()
		for input := strings.NewReader(batch); input.Len() > 0; {
			var id, kind string
			var size int
			must(fmt.Fscanln(input, &id, &kind, &size))
			data := make([]byte, size+1)
			must(io.ReadFull(input, data))
			must(w.Put(must(repo.ParseType(kind)), data[:size]))
		}
		check(t, w.Flush())
		return testenv.Sh(t, dir, "git count-objects -v | grep -E '^(count|packs)' | xargs")
	}
	if got := putAll(); got != "count: 1 packs: 1" {
		t.Errorf("with no damage: %s", got)
	}
	testenv.Sh(t, dir, damageTools+"entry main:d/30/g; middle")
	for range 2 {
		if got := putAll(); got != "count: 1 packs: 2" {
			t.Errorf("with one damaged: %s", got)
		}
	}
}

func TestMergingPacksReplacesADamagedEntryThatWasMended(t *testing.T) {
	dir := scripted(t, "", damageTools+"seq 900 > f; git add f; git commit -qm f; git repack -adq; entry main:f; middle")
	r := must(repo.Open(dir))
	w := r.Objects.NewWriter()
	must(w.Put(repo.BlobType, must(os.ReadFile(filepath.Join(dir, "f")))))
	check(t, errors.Join(w.Flush(), w.Close()))
	testenv.Sh(t, dir, "seq 2 901 > g; git add g; git commit -qm g; git repack -dq")
	must(r.GC(t.Context()))
	testenv.Fsck(t, dir)
}
