package mountcmd

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/internal/statedir"
)

// maxLogSize bounds the log, and so the one older log that is kept beside it.
const maxLogSize = 2 << 20

// logFile is the daemon's log. The slog handler that writes to it takes turns by itself.
type logFile struct {
	path string
	file *os.File // nil if there is nowhere to log; the mount works all the same
	size int64
}

func newLogFile(mountPoint string) *logFile {
	if full, err := filepath.Abs(mountPoint); err == nil {
		mountPoint = full
	}
	name := fmt.Sprintf("%.40s-%.4x.log", filepath.Base(mountPoint), sha256.Sum256([]byte(mountPoint)))
	l := &logFile{}
	if dir, err := statedir.Path("log"); err == nil && os.MkdirAll(dir, 0o700) == nil {
		l.path = filepath.Join(dir, name)
		l.open()
	}
	if l.file == nil {
		if file, err := os.CreateTemp("", "vost-*-"+name); err == nil {
			l.path, l.file = file.Name(), file
		}
	}
	return l
}

func (l *logFile) open() {
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return
	}
	l.file = file
	l.size, _ = file.Seek(0, io.SeekEnd)
	// The runtime writes the report of a crash, or of a data race, straight to descriptor 2.
	_ = unix.Dup2(int(file.Fd()), 2)
}

func (l *logFile) Write(line []byte) (int, error) {
	if l.file != nil && l.size+int64(len(line)) > maxLogSize && os.Rename(l.path, l.path+".1") == nil {
		_ = l.file.Close()
		l.file = nil
		l.open()
	}
	if l.file == nil {
		return len(line), nil
	}
	l.size += int64(len(line))
	return l.file.Write(line)
}
