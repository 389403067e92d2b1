package plan

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// excludes are the ignore rules that lie outside the tree. Nobody tells us before they change, so
// they are sampled when the first file of a batch is made, and the sample holds until that is judged.
type excludes struct {
	repository *repo.Repository
	sampled    atomic.Bool

	mu     sync.Mutex
	sample []*ignore.Rules
	texts  []string // of last
	last   []*ignore.Rules
}

// Sample must be called before a file gets a name.
func (pl *Planner) Sample() {
	e := &pl.excludes
	if pl.tree.ReadOnly() || e.sampled.Load() || e.sampled.Swap(true) {
		return
	}
	rules, _ := e.load() // the plan reports a failure
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sample = rules
}

// scope returns the rules at the top of the tree. With whole set, the plan is of all of it, and
// uses the sample up.
func (e *excludes) scope(whole bool) (top ruling) {
	current, err := e.load()
	e.mu.Lock()
	sample := e.sample
	if whole {
		e.sample = nil
		e.sampled.Store(false)
	}
	e.mu.Unlock()
	if slices.Equal(sample, current) {
		sample = nil
	}
	for _, rules := range slices.Concat(sample, current) {
		top.now = top.now.Push("", rules)
	}
	top.before, top.unsure = top.now, err
	return top
}

// load reads the files, and parses them if they have changed.
func (e *excludes) load() ([]*ignore.Rules, error) {
	var texts []string
	for _, path := range e.repository.ExcludeFiles() {
		data, err := usertext.ReadFile(path, ignore.MaxSize)
		if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) || errors.Is(err, syscall.ENOTDIR) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		texts = append(texts, string(data))
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if slices.Equal(texts, e.texts) {
		return e.last, nil
	}
	parsed := make([]*ignore.Rules, len(texts))
	for i, text := range texts {
		var err error
		if parsed[i], err = ignore.Parse([]byte(text)); err != nil {
			return nil, err
		}
	}
	e.texts, e.last = texts, parsed
	return parsed, nil
}
