package fs

// ReadAt reads a file's content, as io.ReaderAt does.
func (n *Node) ReadAt(p []byte, offset int64) (int, error) { return n.inner().ReadAt(p, offset) }

// ReadLink returns a symlink's target.
func (n *Node) ReadLink() (string, error) { return n.inner().ReadLink() }

// OpenWriter says that the file is open for writing. Until the matching CloseWriter, commits keep
// its previous version, and another writer's version waits to be merged.
func (n *Node) OpenWriter() error { return n.inner().OpenWriter() }

// CloseWriter ends an OpenWriter or a Create.
func (n *Node) CloseWriter() error { return n.inner().CloseWriter() }

// WriteAt writes to a file, as io.WriterAt does.
func (n *Node) WriteAt(data []byte, offset int64) (int, error) {
	return n.inner().WriteAt(data, offset)
}

// Truncate sets a file's size.
func (n *Node) Truncate(size int64) error { return n.inner().Truncate(size) }

// AllocateMode holds the flags of fallocate.
type AllocateMode uint32

// Allocate is fallocate: it reserves space, punches a hole or zeroes a range, as far as the
// filesystem of the repository can.
func (n *Node) Allocate(mode AllocateMode, offset, length int64) error {
	return n.inner().Allocate(uint32(mode), offset, length)
}

// CopyFrom makes size bytes at offset the same as those at the same offset of source, by sharing
// its blob. It returns how many, which is 0 if they cannot be shared and must be copied.
func (n *Node) CopyFrom(source *Node, offset, size int64) (int64, error) {
	return n.inner().CopyFrom(source.inner(), offset, size)
}

// Sync makes the node, and every name in the Live, survive a power cut. It does not commit; but a
// file that stays open, and is not written again for CommitMax, then counts as whole.
func (n *Node) Sync() error { return n.inner().Fsync() }
