package transfer

import (
	"sync"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

const gitignoreName = ".gitignore"

// exclusion decides which paths of one source directory are left out. It is safe for concurrent use.
type exclusion struct {
	given     ignore.Stack
	gitignore bool

	mu     sync.RWMutex
	stacks map[repo.Path]ignore.Stack // guarded by mu; for the directories that have a .gitignore
}

func (c *Copy) newExclusion() *exclusion {
	return &exclusion{given: ignore.Stack{}.Push("", c.options.Exclude), gitignore: c.options.GitIgnore}
}

// enter reads the .gitignore of dir. Its parent must have been entered.
func (e *exclusion) enter(root string, dir repo.Path) error {
	if !e.gitignore {
		return nil
	}
	path := join(root, dir.Join(gitignoreName))
	// As for git, only a regular file counts. The walk reports a directory that cannot be searched.
	if stat, _ := dirfd.Cwd.Stat(path, dirfd.NoFollow); !modeOf(stat).IsRegular() {
		return nil
	}
	data, err := usertext.ReadFile(path, ignore.MaxSize)
	if err != nil {
		return cannotRead(path, err)
	}
	rules, err := ignore.Parse(data)
	if err != nil {
		return cannotRead(path, err)
	}
	stack := e.stack(dir).Push(string(dir), rules)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stacks == nil {
		e.stacks = map[repo.Path]ignore.Stack{}
	}
	e.stacks[dir] = stack
	return nil
}

func (e *exclusion) stack(dir repo.Path) ignore.Stack {
	e.mu.RLock()
	defer e.mu.RUnlock()
	for {
		if stack, ok := e.stacks[dir]; ok || dir == "" {
			return stack
		}
		dir = dir.Dir()
	}
}

// matches reports whether path itself is excluded.
func (e *exclusion) matches(path repo.Path, isDir bool) bool {
	if ignored, matched := e.given.Match(string(path), isDir); matched || !e.gitignore {
		return ignored
	}
	return (!isDir && path.Base() == gitignoreName) || e.stack(path.Dir()).Ignored(string(path), isDir)
}

// covers reports whether a file, or a directory above it, is excluded.
func (e *exclusion) covers(file repo.Path) bool {
	for path := file; path != ""; path = path.Dir() {
		if e.matches(path, path != file) {
			return true
		}
	}
	return false
}
