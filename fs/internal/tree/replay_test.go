package tree

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/repo"
)

func check(t testing.TB, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func emptyTree(r *repo.Repository) *Tree {
	branch := repo.Branch("main")
	return New(r, branch, state.NewStore(r, branch, "", nil), Options{Host: deaf{}})
}

// outline describes the listed nodes, without reading any content.
func outline(t *Tree) (text string) {
	t.root.walkListed(func(s *slot) {
		n := s.node
		text += fmt.Sprintln(s.path(), n.inode, n.mode, n.mtime, t.conflicts[n], n.owner(), n.extras().xattrs, s.in.marks[s.name].mark)
	})
	return text
}

// sample returns a Tree that has had every kind of change that a caller can make.
func sample(t testing.TB) *Tree {
	r, err := repo.Init(filepath.Join(t.TempDir(), "r.git"), repo.InitOptions{})
	check(t, err)
	tree := emptyTree(r)
	t.Cleanup(func() { check(t, tree.Store().Close()); check(t, r.Close()) })
	tree.Show(repo.ID{}, repo.ID{}, time.Time{})
	create := func(dir *Node, name string, spec Spec) *Node {
		n, err := dir.Make(name, spec)
		check(t, err)
		return n
	}
	root := tree.Root()
	dir := create(root, "d", Spec{Mode: Dir | syscall.S_ISGID | 0o775, Owner: &Owner{7, 8}})
	small, large := create(dir, "small", Spec{Mode: File | 0o644}), create(root, "large", Spec{Mode: File | 0o600})
	create(dir, "link", Spec{Mode: Symlink | 0o777, Target: "small"})
	create(root, "null", Spec{Mode: syscall.S_IFCHR | 0o666, Device: 0x103})
	for n, size := range map[*Node]int{small: 5, large: 2 * content.MaxPatchBytes} {
		_, err = n.WriteAt([]byte(strings.Repeat("x", size)), 1)
		check(t, err)
	}
	for _, err := range []error{
		small.Truncate(3), small.Chown(new(uint32(9)), nil), root.Link("twin", small), root.SetXattr("user.a", "b", XattrAny),
		root.SetMark("d", LocalDir), dir.SetMark("small", Added), root.Rename("d", root, "large", Exchange), root.Remove("twin", false),
	} {
		check(t, err)
	}
	return tree
}

func load(r *repo.Repository, data []byte) (*Tree, error) {
	replayer := emptyTree(r).newReplayer()
	if _, err := journal.Replay(data, replayer.frame); err != nil {
		return nil, err
	}
	return replayer.tree, replayer.finish()
}

func readJournal(t testing.TB, dir string) []byte {
	data, err := os.ReadFile(filepath.Join(dir, "journal"))
	check(t, err)
	return data
}

func TestReplayGivesWhatTheCallsMade(t *testing.T) {
	made := sample(t)
	replayed, err := load(made.repository, readJournal(t, string(made.Store().Place())))
	if check(t, err); outline(replayed) != outline(made) {
		t.Fatalf("made:\n%s\nreplayed:\n%s", outline(made), outline(replayed))
	}
}

// FuzzReplay takes the records of one frame, since no fuzzer would guess a checksum.
// Whatever a replay accepts must come back from its own snapshot.
func FuzzReplay(f *testing.F) {
	made := sample(f)
	var seed []byte
	_, err := journal.Replay(readJournal(f, string(made.Store().Place())), func(records []journal.Record) error {
		for _, record := range records {
			// Short keys let a mutation turn one node into another.
			record.Node, record.Dir = min(record.Node, record.Node%120+2), min(record.Dir, record.Dir%120+2)
			seed = record.Encode(seed)
		}
		return nil
	})
	check(f, err)
	f.Add(seed)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, payload []byte) {
		head := binary.LittleEndian.AppendUint32([]byte("vost journal 2\n"), uint32(len(payload)))
		first, err := load(made.repository, bytes.Join([][]byte{binary.LittleEndian.AppendUint32(head, journal.Sum(payload)), payload}, nil))
		if err != nil {
			return
		}
		log, err := journal.Create(filepath.Join(dir, "journal"), first.snapshot())
		check(t, err)
		check(t, log.Close())
		second, err := load(made.repository, readJournal(t, dir))
		if check(t, err); outline(first) != outline(second) {
			t.Fatalf("first:\n%s\nsecond:\n%s", outline(first), outline(second))
		}
	})
}
