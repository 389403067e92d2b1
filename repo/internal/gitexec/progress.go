package gitexec

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"
)

// ErrStalled means that a transfer made no progress for as long as its Call allows.
var ErrStalled = errors.New("the server does not answer")

// watch stops the transfer once neither its stderr nor its pack has grown for c.Patience.
func (c Call) watch(ctx context.Context, meters *progressFilter, stop context.CancelCauseFunc) {
	const looks = 10
	ticker := time.NewTicker(c.Patience / looks)
	defer ticker.Stop()
	var seen int64
	for idle := 0; idle < looks; idle++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if now := meters.written.Load() + arrived(c.Incoming); now != seen {
			seen, idle = now, -1
		}
	}
	stop(fmt.Errorf("git %s failed: %w (waited %s)", c.Command, ErrStalled, c.Patience.Round(time.Second)))
}

// arrived returns the size of the packs that git is still writing to dir.
func arrived(dir string) (size int64) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), "tmp_pack_") {
			continue
		}
		if info, err := e.Info(); err == nil {
			size += info.Size()
		}
	}
	return size
}

// progressFilter takes the stderr of a git that runs with --progress, and passes on only the lines
// that are not progress meters.
type progressFilter struct {
	to      io.Writer
	written atomic.Int64
	line    []byte
}

func (f *progressFilter) Write(p []byte) (int, error) {
	f.written.Add(int64(len(p)))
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
