package repo

import (
	"bytes"
	"compress/zlib"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vostfs/vost/repo/internal/deflate"
	"github.com/vostfs/vost/repo/internal/delta"
)

var (
	seedID     = SHA1.Hash(BlobType, []byte("seed"))
	seedText   = []byte(strings.Repeat("a line of text that repeats\n", 8))
	seedEdited = slices.Concat(seedText[:100], []byte("an edit"), seedText)
	seedDelta  = delta.Encode(seedText, seedEdited, 1000)
)

const seedSignature = "A B <a@b> 1705329000 +0200"

func FuzzCommit(f *testing.F) {
	f.Add([]byte("tree " + seedID.String() + "\nparent " + seedID.String() + "\nauthor " + seedSignature + "\ncommitter " + seedSignature + "\ngpgsig a\n b\n\nsubject\n"))
	f.Add([]byte("tree " + seedID.String() + "\nauthor <> 99999999999999999999 -9999\ncommitter >< 1 +"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := ParseCommit(SHA1, data)
		if err != nil {
			return
		}
		if again := c.Rewrite(c.Tree, c.Parents); !bytes.Equal(again, data) && string(again) != string(data)+"\n" {
			t.Errorf("rewritten as %q", again)
		}
		if again, err := ParseCommit(SHA1, c.Encode()); err != nil || again.Message != c.Message || !slices.Equal(again.Parents, c.Parents) {
			t.Errorf("encoded as %q (%v)", c.Encode(), err)
		}
	})
}

func FuzzTag(f *testing.F) {
	f.Add([]byte("object " + seedID.String() + "\ntype commit\ntag v1\ntagger " + seedSignature + "\n\ntext\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		tag, err := ParseTag(SHA1, data)
		if err != nil {
			return
		}
		if again, err := ParseTag(SHA1, tag.Encode()); err != nil || again.Object != tag.Object || again.Name != tag.Name || again.Message != tag.Message {
			t.Errorf("encoded as %q (%v)", tag.Encode(), err)
		}
	})
}

func FuzzTree(f *testing.F) {
	f.Add(Tree{{"a.b", ModeFile, seedID}, {"a", ModeDir, seedID}, {"l", ModeSymlink, seedID}}.encode())
	f.Add(Tree{{"a", ModeFile, seedID}, {"a.b", ModeFile, seedID}, {"a", ModeDir, seedID}}.encode())
	f.Add(Tree{{".GIT", ModeDir, seedID}}.encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		tree, err := ParseTree(SHA1, data)
		if err != nil {
			return
		}
		for _, e := range tree {
			if tree.Find(e.Name) != e || !filepath.IsLocal(e.Name) || strings.Contains(e.Name, "/") || strings.EqualFold(e.Name, ".git") {
				t.Errorf("accepted %q", e.Name)
			}
		}
		if again, err := ParseTree(SHA1, tree.encode()); err != nil || !slices.Equal(again, tree) {
			t.Errorf("reads back as %v (%v)", again, err)
		}
	})
}

// readsAgree reads an object whole and as a stream. If the first works, the second must match.
func readsAgree(t *testing.T, h holder) {
	const limit = 1 << 20
	size, sizeErr := h.size()
	kind, kindErr := h.objectType()
	var streamed []byte
	blob, streamErr := h.stream()
	if streamErr == nil {
		defer blob.Close()
		streamed, streamErr = io.ReadAll(io.LimitReader(blob, limit))
	}
	obj, err := h.read(limit)
	if err == nil && (sizeErr != nil || kindErr != nil || size != int64(len(obj.data)) || kind != obj.kind || (streamErr == nil && !bytes.Equal(streamed, obj.data))) {
		t.Errorf("read a %s of %d bytes, but size %d (%v), type %s (%v), %d streamed", obj.kind, len(obj.data), size, sizeErr, kind, kindErr, len(streamed))
	}
}

// FuzzLoose takes both the file and what it inflates to, since few mutations survive inflating.
func FuzzLoose(f *testing.F) {
	f.Add(deflate.Bytes(nil, objectHeader(BlobType, int64(len(seedText))), seedText))
	f.Add([]byte("blob 3\x00abc"))
	f.Add([]byte("tree 4611686018427387903\x00"))
	path := filepath.Join(f.TempDir(), "object")
	var deflated bytes.Buffer
	z := zlib.NewWriter(nil)
	f.Fuzz(func(t *testing.T, data []byte) {
		deflated.Reset()
		z.Reset(&deflated)
		_, _ = z.Write(data)
		_ = z.Close()
		for _, content := range [][]byte{data, deflated.Bytes()} {
			if err := os.WriteFile(path, content, 0o600); err != nil {
				t.Fatal(err)
			}
			readsAgree(t, looseFile(path))
		}
	})
}

// addPack seeds f with a pack of entries and its index. Entry i has the id of the text "i".
func addPack(f *testing.F, entries ...[]byte) {
	pack := []byte("PACK\x00\x00\x00\x02\x00\x00\x00\x00")
	w := &packWriter{objects: newObjects(SHA1, newPlace("")), entries: map[ID]packPlace{}}
	for i, entry := range entries {
		w.entries[seedEntryID(i)] = packPlace{offset: int64(len(pack))}
		pack = append(pack, entry...)
	}
	var out bytes.Buffer
	if err := w.writeIndex(&out, seedID.Bytes()); err != nil {
		f.Fatal(err)
	}
	f.Add(append(pack, seedID.Bytes()...), out.Bytes())
}

func seedEntryID(i int) ID { return SHA1.Hash(BlobType, []byte{'0' + byte(i)}) }

func FuzzPack(f *testing.F) {
	whole := deflate.Bytes(packEntryHeader(BlobType, int64(len(seedText))), seedText)
	against := func(kind Type, base ...byte) []byte {
		return deflate.Bytes(append(packEntryHeader(kind, int64(len(seedDelta))), base...), seedDelta)
	}
	addPack(f, whole, against(offsetDelta, byte(len(whole))), against(idDelta, seedEntryID(0).Bytes()...))
	addPack(f, against(idDelta, seedEntryID(1).Bytes()...), against(idDelta, seedEntryID(0).Bytes()...)) // a cycle
	addPack(f, deflate.Bytes(packEntryHeader(TreeType, 1<<40), seedText), against(offsetDelta, 0xff, 0xff, 0x7f))
	f.Fuzz(func(t *testing.T, data, indexData []byte) {
		index, err := parsePackIndex(indexData, SHA1)
		if err != nil {
			return
		}
		p, objects := &pack{file: bytes.NewReader(data), index: index}, newObjects(SHA1, newPlace(""))
		for i := range min(index.count, 8) {
			if offset, ok := index.find(index.id(i)); ok {
				readsAgree(t, packed{objects, packSpot{p, offset}})
			}
		}
	})
}

func FuzzRefFile(f *testing.F) {
	f.Add([]byte("ref: refs/heads/main\r\n"))
	f.Add([]byte("ref: ../config"))
	f.Add([]byte(seedID.String() + "\t\tbranch 'main'\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		v, err := parseRef(data)
		if err != nil {
			return
		}
		if again, err := parseRef(v.encode()); err != nil || again != v || (v.id.IsZero() && !filepath.IsLocal(string(v.target))) {
			t.Errorf("%+v reads back as %+v (%v)", v, again, err)
		}
	})
}

func FuzzPackedRefs(f *testing.F) {
	records := seedID.String() + " refs/heads/a\n" + seedID.String() + " refs/tags/b\n^" + seedID.String() + "\n"
	f.Add("# pack-refs with: peeled fully-peeled sorted \n"+records, "refs/tags/b")
	f.Add(records+seedID.String()+" refs/heads/0", "refs/heads/0")
	f.Add("^\n\n^x", "refs/")
	f.Fuzz(func(t *testing.T, text, name string) {
		refs := parsePackedRefs(text)
		if id, err := refs.find(RefName(name)); err == nil && !id.IsZero() && !strings.Contains(text, id.String()+" "+name) {
			t.Errorf("found %s", id)
		}
		count := 0
		for _, err := range refs.from("") {
			if count++; err != nil {
				break
			}
		}
		if count > strings.Count(text, "\n")+1 {
			t.Errorf("%d refs", count)
		}
	})
}

func FuzzConfig(f *testing.F) {
	f.Add([]byte("[core]\n\tbare\n[remote \"a\\\"b\"] url = \"x ; y\" \\\r\n z\\n # c\n[old.Style]\nk=\n"))
	f.Add([]byte("[a \"\\"))
	f.Fuzz(func(t *testing.T, data []byte) {
		settings, err := parseConfig(data)
		if err != nil {
			return
		}
		config := &Config{settings}
		for _, s := range settings[:min(len(settings), 8)] {
			if !slices.Contains(config.All(s.key()), s.value) {
				t.Errorf("%+v cannot be looked up as %q", s, s.key())
			}
		}
	})
}
