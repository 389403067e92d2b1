package content

import (
	"os"
	"sync/atomic"
)

// openSpools is how many sealed spools of one branch stay open for reading.
const openSpools = 8

// spoolReaders spares each of the many small reads from a sealed spool an open and a close.
type spoolReaders [openSpools]atomic.Pointer[spoolReader]

type spoolReader struct {
	spool *File
	file  *os.File
}

// reader returns a descriptor of the spool f, which may be closed at any time; nil if it has none.
func (s *Files) reader(f *File) *os.File {
	slot := &s.readers[f.id%openSpools]
	if r := slot.Load(); r != nil && r.spool == f {
		return r.file
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || s.byID[f.id] != f {
		return nil
	}
	file, err := f.openAs(os.O_RDONLY)
	if err != nil {
		return nil // the read finds that too
	}
	slot.Swap(&spoolReader{f, file}).close()
	return file
}

// closeAll needs the lock of the Files.
func (readers *spoolReaders) closeAll() {
	for i := range readers {
		readers[i].Swap(nil).close()
	}
}

func (r *spoolReader) close() {
	if r != nil {
		_ = r.file.Close() // it was only read
	}
}
