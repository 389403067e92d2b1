package transfer

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"syscall"

	"github.com/vostfs/vost/repo"
)

var errSpecial = errors.New("Not a regular file")

// fileError is a failure to read or write one file.
type fileError struct {
	verb, path string
	cause      error
}

func cannotRead(path string, cause error) error  { return &fileError{"read", path, cause} }
func cannotWrite(path string, cause error) error { return &fileError{"write", path, cause} }

func (e *fileError) Error() string { return "Cannot " + e.verb + " " + e.path + ": " + e.reason() }
func (e *fileError) Unwrap() error { return e.cause }

// reason words an errno as the C library does.
func (e *fileError) reason() string {
	if errno, ok := errors.AsType[syscall.Errno](e.cause); ok {
		return strings.ToUpper(errno.Error()[:1]) + errno.Error()[1:]
	}
	return e.cause.Error()
}

// tolerate returns err, unless it concerns one file and errors are ignored. Then it notes the
// failure, and keeps the file's place below the destination from being deleted.
func (c *Copy) tolerate(place repo.Path, err error) error {
	failed, ok := errors.AsType[*fileError](err)
	if !ok || !c.options.IgnoreErrors || errors.Is(err, context.Canceled) {
		return err
	}
	c.note(place, Failure{failed.path, failed.reason()})
	return nil
}

func (c *Copy) note(place repo.Path, failure Failure) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.failures[failure.Path], c.spared[place] = failure.Reason, true
}

// finish completes a report with what went wrong on the way.
func (c *Copy) finish(report Report) Report {
	report.Overlaps = c.overlaps
	for _, path := range slices.Sorted(maps.Keys(c.failures)) {
		report.Failures = append(report.Failures, Failure{path, c.failures[path]})
	}
	return report
}
