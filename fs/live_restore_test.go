package fs

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/repo"
)

func testRig(t testing.TB, files texts) *rig {
	r := newRig(t, t.TempDir())
	t.Cleanup(r.end)
	r.outside(func(tip texts) { maps.Copy(tip, files) })
	r.ok(r.live.Refresh())
	return r
}

// A power cut can take a data file that was never synced, and leave the records that name it.
func TestFileWhoseDataIsMissingCanStillBeWritten(t *testing.T) {
	r := testRig(t, texts{"kept": "kept"})
	r.write("f", strings.Repeat("x", 2*maxPatchBytes))
	n := r.node("f", false)
	lost := filepath.Join(r.live.store.path(), n.body.staged.name())
	n.marks |= frozen // so that the next write is a patch
	_, err := n.WriteAt([]byte("patch"), 0)
	r.ok(err)
	r.kill(nil)
	r.ok(os.Remove(lost))
	r.open()
	_, err = r.node("f", false).WriteAt(make([]byte, 2*maxPatchBytes), 5)
	r.ok(err)
	if r.flush(); r.committed(r.tip(rigBranch))["f"] != "patch"+strings.Repeat("\x00", 2*maxPatchBytes) {
		t.Fatal("the commit has other content")
	}
}

func TestOurEmptyDirectoryStaysWhenTheyRemoveTheFileItReplaced(t *testing.T) {
	r := testRig(t, texts{"a": "a"})
	r.ok(r.live.Root().Unlink("a"))
	dir := r.node("a", true)
	r.outside(func(tip texts) { clear(tip) })
	if r.flush(); r.node("a", false) != dir {
		t.Fatal("the directory is gone")
	}
}

// outline describes the listed nodes, without reading any content.
func outline(l *Live) (text string) {
	l.root.walkListed(func(s *slot) {
		n := s.node
		text += fmt.Sprintln(s.in.dir.path(), s.name, n.inode, n.mode, n.mtime, n.flags, n.xattrs())
	})
	return text
}

// FuzzReplay takes the records of one frame, since no fuzzer would guess a checksum.
// Whatever a replay accepts must come back from its own snapshot.
func FuzzReplay(f *testing.F) {
	r := testRig(f, texts{"a": "a", "d/b": "b", "d/e/c": "c"})
	seed := func() {
		data, err := os.ReadFile(filepath.Join(r.live.store.path(), journalFile))
		r.ok(err)
		var payload []byte
		_, err = journal.Replay(data, func(records []journal.Record) error {
			for _, record := range records {
				// Short keys let a mutation turn one node into another.
				record.Node, record.Dir = min(record.Node, record.Node%120+2), min(record.Dir, record.Dir%120+2)
				payload = record.Encode(payload)
			}
			return nil
		})
		r.ok(err)
		f.Add(payload)
	}
	root := r.live.Root()
	r.write("d/new", "new")
	r.write("large", strings.Repeat("x", 2*maxPatchBytes))
	seed()
	_, err := root.Symlink("s", "a")
	r.ok(err)
	r.ok(root.Link("twin", r.node("a", false)))
	r.ok(root.Rename("d", root, "a", Exchange))
	r.ok(root.SetXattr("user.a", "b", XattrAny))
	r.outside(func(tip texts) { tip["large"] = "theirs" })
	r.flush()
	seed()

	load := func(data []byte) (*Live, error) {
		l := newLive(r.other, repo.Branch("fuzz"), LiveOptions{Manual: true})
		l.store = &store{files: map[journal.FileID]*dataFile{}}
		return l, l.replay(data)
	}
	path := filepath.Join(f.TempDir(), journalFile)
	f.Fuzz(func(t *testing.T, payload []byte) {
		head := binary.LittleEndian.AppendUint32([]byte("vost journal 1\n"), uint32(len(payload)))
		first, err := load(bytes.Join([][]byte{binary.LittleEndian.AppendUint32(head, journal.Sum(payload)), payload}, nil))
		if err != nil {
			return
		}
		log, err := journal.Create(path, first.snapshot())
		if err != nil || log.Close() != nil {
			t.Fatal("cannot write the snapshot:", err)
		}
		data, _ := os.ReadFile(path) // a failure shows below
		if second, err := load(data); err != nil || outline(first) != outline(second) {
			t.Fatalf("%v\nfirst:\n%s\nsecond:\n%s", err, outline(first), outline(second))
		}
	})
}
