package worktree

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

// excludes returns the ignore rules that apply below those of any .gitignore.
func excludes(r *repo.Repository) (stack ignore.Stack, err error) {
	for _, file := range r.ExcludeFiles() {
		// The user's own file is out of reach when HOME is another user's.
		if stack, err = pushFile(stack, "", file); err != nil && !errors.Is(err, fs.ErrPermission) {
			return stack, err
		}
	}
	return stack, nil
}

func pushFile(stack ignore.Stack, dir repo.Path, file string) (ignore.Stack, error) {
	data, err := usertext.ReadFile(file, ignore.MaxSize)
	if err != nil {
		return stack, unlessAbsent(err)
	}
	rules, err := ignore.Parse(data)
	if err != nil {
		return stack, fmt.Errorf("%s: %w", file, err)
	}
	return stack.Push(string(dir), rules), nil
}
