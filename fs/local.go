package fs

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/ignore"
)

const ignoreFile = ".gitignore"

// isLitter reports whether name is that of a file that editors make for themselves.
// Such a file stays local unless the branch already has it.
func isLitter(name string) bool {
	between := func(prefix, suffix string) bool {
		return len(name) >= len(prefix)+len(suffix) && strings.HasPrefix(name, prefix) && strings.HasSuffix(name, suffix)
	}
	// Before vim makes its swap file, it probes the directory with one that ends in ".swpx".
	swap := (len(name) >= 5 && name[0] == '.' && name[len(name)-4:len(name)-1] == ".sw") || between(".", ".swpx")
	return swap || name == "4913" || name == ".DS_Store" || between("", "~") || between(".#", "") || between("#", "#") ||
		between("", "___jb_tmp___") || between("", "___jb_old___") || between(".goutputstream-", "") || between(".~lock.", "#")
}

// excludeFiles are the ignore rules that lie outside the tree.
type excludeFiles struct {
	text  string // all of them, to notice a change
	rules ignore.Stack
}

// loadExcludes reads them again if they have changed.
func (l *Live) loadExcludes() error {
	var next excludeFiles
	for _, path := range l.repository.ExcludeFiles() {
		data, err := usertext.ReadFile(path, ignore.MaxSize)
		if errors.Is(err, iofs.ErrNotExist) || errors.Is(err, iofs.ErrPermission) || errors.Is(err, syscall.ENOTDIR) {
			continue
		}
		if err == nil {
			next.rules, err = pushRules(next.rules, "", data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		next.text += string(data) + "\x00"
	}
	l.reconsider = l.reconsider || next.text != l.excludes.text
	l.excludes = next
	return nil
}

func pushRules(stack ignore.Stack, dir repo.Path, data []byte) (ignore.Stack, error) {
	rules, err := ignore.Parse(usertext.Decode(data))
	return stack.Push(string(dir), rules), err
}

// withIgnoreFile adds the rules of a directory's own .gitignore. Like git, it follows no symlink.
func withIgnoreFile(stack ignore.Stack, ls *listing, dir repo.Path) (ignore.Stack, error) {
	n := ls.get(ignoreFile)
	if n == nil || !n.mode.IsRegular() {
		return stack, nil
	}
	if n.body == nil && n.live.repository.Objects.Promised(n.id) {
		return stack, absentRules{n.id}
	}
	data, ok, err := n.load(ignore.MaxSize)
	if ok {
		stack, err = pushRules(stack, dir, data)
	} else if err == nil {
		err = fmt.Errorf("larger than the limit of %d bytes", ignore.MaxSize)
	}
	if err != nil {
		return stack, fmt.Errorf("%s: %w", dir.Join(ignoreFile), err)
	}
	return stack, nil
}

// ignored reports whether the rules keep the node at path local, if it is untracked.
func (l *Live) ignored(path repo.Path, isDir bool) (bool, error) {
	if err := l.loadExcludes(); err != nil {
		return false, err
	}
	stack, dir, at := l.excludes.rules, l.root, repo.Path("")
	for _, name := range path.Names() {
		ls, err := dir.entries()
		if err == nil {
			stack, err = withIgnoreFile(stack, ls, at)
		}
		if errors.As(err, &absentRules{}) {
			err = nil // the commit waits for them
		}
		if at = at.Join(name); err != nil || stack.Ignored(string(at), isDir || at != path) {
			return err == nil, err
		}
		dir = ls.get(name)
	}
	return !isDir && isLitter(path.Base()), nil
}
