package tree

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/journal"
	"github.com/vostfs/vost/fs/internal/state"
	"github.com/vostfs/vost/internal/durable"
)

// maxSalvaged is the largest file that salvage copies. A larger one has a data file of its own,
// which is kept as it is.
const maxSalvaged = 256 << 20

// salvage writes into dir the files that were written behind the damage of a journal, as far as
// the intact frames there tell. One whose name was in the damage is called after its inode.
func (t *Tree) salvage(data []byte, read journal.Extent, dir string) error {
	store := state.NewStore(t.repository, "", "", nil)
	store.Files = content.NewFiles(t.Store())
	r := New(t.repository, "", store, Options{ReadOnly: true, Host: deaf{}}).newReplayer()
	if _, err := journal.Replay(data, r.frame); err != nil {
		return err
	}
	written, everNamed := map[*Node]bool{}, map[*Node]bool{}
	read.Behind(data, func(records []journal.Record) {
		for _, record := range records {
			writes := record.Op == journal.Patch || record.Op == journal.Stage
			if writes && r.nodes[record.Node] == nil {
				_ = r.record(journal.Record{Op: journal.Define, Node: record.Node, Mode: uint32(File)}) // or the next fails too
			}
			// What does not fit for want of the damaged frames is passed over.
			if n := r.nodes[record.Node]; r.record(record) == nil && n != nil {
				written[n], everNamed[n] = written[n] || writes, everNamed[n] || n.slot != nil
			}
		}
	})
	var err error
	for n, wanted := range written {
		name := string(n.path())
		if n.top() != r.tree.root {
			name = filepath.Join(fmt.Sprintf("unnamed-%x", n.top().inode), name)
		}
		if wanted && n.body != nil && n.body.Size() <= maxSalvaged && (n.slot != nil || !everNamed[n]) {
			err = errors.Join(err, n.writeTo(filepath.Join(dir, name)))
		}
	}
	return err
}

func (n *Node) writeTo(path string) error {
	if err := durable.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := durable.Create(filepath.Dir(path), ".new-", 0o600)
	if err != nil {
		return err
	}
	defer file.Discard()
	c := n.content()
	if _, err := io.Copy(file.File, c.Reader()); err != nil {
		return err
	}
	return file.Commit(path)
}
