package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/internal/durable"
)

// LogEntry is one line of a reflog.
type LogEntry struct {
	Old, New  ID
	Committer Signature
	Message   string
}

func (r *Refs) logPath(name RefName) string {
	return filepath.Join(r.dirOf(name), "logs", string(name))
}

// Log returns a ref's reflog, oldest first. It passes over lines that a crash tore.
func (r *Refs) Log(name RefName) ([]LogEntry, error) {
	if err := name.Check(); err != nil {
		return nil, err
	}
	data, err := r.readLog(name)
	var entries []LogEntry
	for line := range strings.Lines(string(data)) {
		head, message, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		fields := strings.SplitN(head, " ", 3)
		if len(fields) < 3 {
			continue
		}
		old, oldErr := ParseID(fields[0])
		next, nextErr := ParseID(fields[1])
		if oldErr == nil && nextErr == nil {
			entries = append(entries, LogEntry{old, next, parseSignature(fields[2]), message})
		}
	}
	return entries, err
}

func (r *Refs) readLog(name RefName) ([]byte, error) {
	data, err := os.ReadFile(r.logPath(name))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.EISDIR) {
		return nil, nil
	}
	return data, err
}

// log records a move of name, and in a work tree also of HEAD if it points at name.
func (r *Refs) log(name RefName, old, next ID, why string) error {
	if name.Under(TagPrefix) {
		return nil
	}
	line, err := r.logLine(old, next, why)
	if err != nil {
		return err
	}
	if r.repository.WorkTree() != "" && name != HEAD {
		if head, _ := r.Symbolic(HEAD); head == name {
			err = appendLine(r.logPath(HEAD), line)
		}
	}
	return errors.Join(err, appendLine(r.logPath(name), line))
}

func (r *Refs) logLine(old, next ID, why string) ([]byte, error) {
	who, err := r.repository.Committer(time.Now())
	format := r.repository.Format()
	words := strings.FieldsFunc(why, func(c rune) bool { return c <= ' ' })
	return fmt.Appendf(nil, "%s %s %s\t%s\n", format.Hex(old), format.Hex(next), who, strings.Join(words, " ")), err
}

func appendLine(path string, line []byte) error {
	const flags = os.O_RDWR | os.O_APPEND | os.O_CREATE
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		if err = errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), removeEmptyTree(path)); err == nil {
			file, err = os.OpenFile(path, flags, 0o666)
		}
	}
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		return errors.Join(err, file.Close())
	}
	last := []byte{'\n'}
	if _, _ = file.ReadAt(last, max(info.Size()-1, 0)); last[0] != '\n' {
		line = append([]byte{'\n'}, line...) // the last line is torn
	}
	if _, err = file.Write(line); err != nil {
		err = errors.Join(err, file.Truncate(info.Size()))
	}
	return errors.Join(err, file.Close())
}

// copyLog gives next the reflog of old, and one more entry unless why is empty.
func (r *Refs) copyLog(old, next RefName, id ID, why string) error {
	data, err := r.readLog(old)
	if err == nil && why != "" {
		var line []byte
		line, err = r.logLine(id, id, why)
		data = append(data, line...)
	}
	if err != nil || len(data) == 0 {
		return err
	}
	path := r.logPath(next)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), removeEmptyTree(path)); err != nil {
		return err
	}
	return durable.WriteFile(path, data, 0o666)
}
