// Package transfer copies, mirrors, moves and removes files, between a disk and a repository or
// within a repository, with rsync's rules for where things land. Its errors are worded for users.
//
// FromDisk or FromRepo finds the sources, and ToRepo or ToDisk carries the copy out. Files are
// hashed, compressed and inflated on all cores, and large ones are streamed.
package transfer

import (
	"errors"
	"fmt"
	"sync"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// Options shape a Copy.
type Options struct {
	// Mode, if set, replaces the mode of every regular file.
	Mode repo.Mode
	// NoGlob takes * and ? in sources literally.
	NoGlob bool
	// Mirror takes each source as the literal name of a directory whose contents are copied.
	Mirror bool
	// Delete removes from the destination what the sources do not supply, and leaves alone the
	// files that are already right.
	Delete bool
	// Checksum reads even the files on disk that a stat record shows to be unchanged.
	Checksum bool
	// IgnoreExisting replaces nothing.
	IgnoreExisting bool
	// IgnoreErrors puts a file that cannot be copied in the Report, and goes on.
	IgnoreErrors bool
	// DryRun only makes the Report.
	DryRun bool

	// FollowSymlinks, Exclude and GitIgnore apply to sources on disk.
	FollowSymlinks bool
	Exclude        *ignore.Rules
	GitIgnore      bool

	// Mounts are directories that show the repository. Walks pass over them, as they pass over the
	// repository's own directory.
	Mounts []string
	// Progress, if set, hears of the work.
	Progress Progress
	// Watcher, if set, is made to watch every source directory that is read.
	Watcher *Watcher
}

// Progress is told of work to come and of work done, from several goroutines.
type Progress interface {
	Expect(files, bytes int64)
	Advance(files, bytes int64)
}

type unobserved struct{}

func (unobserved) Expect(int64, int64)  {}
func (unobserved) Advance(int64, int64) {}

// Copy is a list of sources that have been found. It is not safe for concurrent use.
type Copy struct {
	options Options
	sources []*source
	single  bool

	// The sources are listed once, however often a commit has to be planned again.
	listed   bool
	files    []*file
	overlaps []Overlap

	mu       sync.Mutex
	failures map[string]string  // guarded by mu; the reason for each path
	spared   map[repo.Path]bool // guarded by mu; the places below the destination of what failed
}

// Report says what a Copy did.
type Report struct {
	// Source is set if it was a single file. Dest is then that file's new name, and else the
	// directory. In a repository both are clean paths.
	Source, Dest string
	// Steps is the plan of a dry run: deletions first, then the sources in their order.
	Steps    []Step
	Overlaps []Overlap
	Failures []Failure
}

// Step is a change to one file: a full path in a repository, or one on disk as the user would type it.
type Step struct {
	Kind fs.ChangeKind
	Path string
}

// Overlap is a file that was left out because an earlier source has its place, Path, which is
// relative to the destination.
type Overlap struct {
	Source string
	Path   repo.Path
}

// Failure is a file that Options.IgnoreErrors left out.
type Failure struct{ Path, Reason string }

func newCopy(options Options) *Copy {
	if options.Progress == nil {
		options.Progress = unobserved{}
	}
	return &Copy{options: options, failures: map[string]string{}, spared: map[repo.Path]bool{}}
}

var errSingleDelete = errors.New("Cannot use --delete with a single file source.")

// mode returns the mode that a file gets at the destination.
func (c *Copy) mode(f *file) repo.Mode {
	if c.options.Mode != 0 && f.mode.IsRegular() {
		return c.options.Mode
	}
	return f.mode
}

// step adds to the plan of a dry run.
func (c *Copy) step(report *Report, kind fs.ChangeKind, path string) {
	if c.options.DryRun {
		report.Steps = append(report.Steps, Step{kind, path})
	}
}

func addOrUpdate(exists bool) fs.ChangeKind {
	if exists {
		return fs.Modified
	}
	return fs.Added
}

// NotAFile returns the error for a directory where a file is needed.
func NotAFile(path repo.Path) error { return fmt.Errorf("%s is a directory, not a file", path) }
