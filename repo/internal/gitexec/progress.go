package gitexec

import (
	"bytes"
	"errors"
	"io"
	"time"
)

// ErrStalled means that a transfer made no progress for as long as its Call allows.
var ErrStalled = errors.New("the server does not answer")

// progressFilter takes the stderr of a git that runs with --progress. Each write puts the alarm
// off, and only the lines that are not progress meters are passed on.
type progressFilter struct {
	to       io.Writer
	alarm    *time.Timer
	patience time.Duration
	line     []byte
}

func (f *progressFilter) Write(p []byte) (int, error) {
	f.alarm.Reset(f.patience)
	for _, c := range p {
		if len(f.line) > 0 && f.line[len(f.line)-1] == '\r' {
			// A meter is redrawn after a bare CR; ssh ends its messages with CRLF.
			if f.line = f.line[:len(f.line)-1]; c != '\n' {
				f.line = f.line[:0]
			}
		}
		if c == '\n' {
			f.flush()
		} else if len(f.line) < maxComplaint {
			f.line = append(f.line, c)
		}
	}
	return len(p), nil
}

func (f *progressFilter) flush() {
	if line := bytes.TrimRight(f.line, " "); len(line) > 0 && !isProgress(bytes.TrimPrefix(line, []byte("remote: "))) {
		f.to.Write(append(line, '\n'))
	}
	f.line = f.line[:0]
}

func isProgress(line []byte) bool {
	for _, start := range []string{
		"Enumerating objects", "Counting objects", "Compressing objects", "Writing objects", "Receiving objects",
		"Unpacking objects", "Resolving deltas", "Delta compression", "Checking connectivity", "Total ", "Cloning into",
	} {
		if bytes.HasPrefix(line, []byte(start)) {
			return true
		}
	}
	return line[len(line)-1] == '\r'
}
