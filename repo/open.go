package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/usertext"
)

// maxPointerFile bounds the small files that hold a path or a ref.
const maxPointerFile = 1 << 20

// Open opens the repository at path: a bare repository, a work tree with a .minigit or .git
// (a directory, or a file that points to one), or such a directory itself.
// It fails with ErrNoRepository if path is missing, and ErrNotRepository if it is something else.
func Open(path string) (*Repository, error) {
	dir, err := realPath(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fail(ErrNoRepository, "Repository not found: %s", path)
	}
	if err != nil {
		return nil, err
	}
	if r, err := openWorkTree(dir); r != nil || err != nil {
		return r, err
	}
	if target, err := readPointer(dir, "gitdir:"); err == nil && isGitDir(target) {
		return openGitDir(target, filepath.Dir(dir))
	}
	if isGitDir(dir) {
		return openGitDir(dir, "")
	}
	if _, err := os.Stat(filepath.Join(dir, "HEAD")); errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	return nil, hint.With(fail(ErrNotRepository, "Not a git repository: %s", path),
		"name a bare repository or the top of a work tree, or a path that does not exist yet")
}

// Discover opens the work tree that holds dir: the nearest .minigit or .git at or above it.
// It fails with ErrNoRepository if there is none.
func Discover(dir string) (*Repository, error) {
	at, err := realPath(dir)
	if err != nil {
		return nil, err
	}
	for {
		if r, err := openWorkTree(at); r != nil || err != nil {
			return r, err
		}
		if at == filepath.Dir(at) {
			return nil, fail(ErrNoRepository, "not a git repository (or any of the parent directories): %s", dir)
		}
		at = filepath.Dir(at)
	}
}

func realPath(path string) (string, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(abs)
}

func resolvePath(dir, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(dir, path)
}

// readPointer reads a file that holds prefix and a path, which may be relative to the file.
func readPointer(file, prefix string) (string, error) {
	data, err := usertext.ReadFile(file, maxPointerFile)
	if err != nil {
		return "", err
	}
	path, ok := strings.CutPrefix(strings.TrimSpace(string(data)), prefix)
	if !ok || path == "" {
		return "", fail(ErrNotRepository, "%s does not hold a path to a repository", file)
	}
	return resolvePath(filepath.Dir(file), strings.TrimSpace(path)), nil
}

func commonDirOf(gitDir string) string {
	if common, err := readPointer(filepath.Join(gitDir, "commondir"), ""); err == nil {
		return common
	}
	return gitDir
}

func isGitDir(dir string) bool {
	if head, err := os.Lstat(filepath.Join(dir, "HEAD")); err != nil || head.IsDir() {
		return false
	}
	objects, err := os.Stat(filepath.Join(commonDirOf(dir), "objects"))
	return err == nil && objects.IsDir()
}

// openWorkTree returns nil and no error if dir is not the top of a work tree.
func openWorkTree(dir string) (*Repository, error) {
	for _, name := range []string{".minigit", ".git"} {
		gitDir := filepath.Join(dir, name)
		if info, err := os.Stat(gitDir); err == nil && info.Mode().IsRegular() {
			target, err := readPointer(gitDir, "gitdir:")
			if err != nil {
				return nil, err
			}
			if !isGitDir(target) {
				return nil, fail(ErrNotRepository, "Not a git repository: %s (named by %s)", target, gitDir)
			}
			gitDir = target
		}
		if isGitDir(gitDir) {
			return openGitDir(gitDir, dir)
		}
	}
	return nil, nil
}

func impliedWorkTree(gitDir string) string {
	if name := filepath.Base(gitDir); name == ".git" || name == ".minigit" {
		return filepath.Dir(gitDir)
	}
	return ""
}

func openGitDir(gitDir, workTree string) (*Repository, error) {
	gitDir, err := filepath.EvalSymlinks(gitDir)
	if err != nil {
		return nil, err
	}
	commonDir := commonDirOf(gitDir)
	settings, err := readConfigFile(filepath.Join(commonDir, "config"))
	if err != nil {
		return nil, err
	}
	own := &Config{settings}
	format, err := checkFormat(own)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", gitDir, err)
	}
	switch bare, err := own.Bool("core.bare", false); {
	case err != nil:
		return nil, err
	case gitDir != commonDir:
		if file, err := readPointer(filepath.Join(gitDir, "gitdir"), ""); err == nil && workTree == "" {
			workTree = filepath.Dir(file)
		}
	case bare:
		workTree = ""
	case own.Get("core.worktree") != "":
		workTree = resolvePath(gitDir, own.Get("core.worktree"))
	case workTree == "":
		workTree = impliedWorkTree(gitDir)
	}
	r := &Repository{commonDir: newPlace(commonDir), workTree: newPlace(workTree)}
	if r.gitDir = r.commonDir; gitDir != commonDir {
		r.gitDir = newPlace(gitDir)
	}
	r.Objects = newObjects(format, r.commonDir)
	r.Refs, r.Objects.promisor = &Refs{repository: r}, newPromisor(r)
	if err := r.ReloadConfig(); err != nil {
		return nil, err
	}
	return r, nil
}

// checkFormat refuses a repository that uses something vost does not know, since a write could
// damage it.
func checkFormat(own *Config) (Format, error) {
	version := own.Get("core.repositoryFormatVersion")
	if version != "" && version != "0" && version != "1" {
		return 0, fmt.Errorf("repository format version %s is not supported", version)
	}
	for _, s := range own.settings {
		if s.section != "extensions" {
			continue
		}
		switch s.name {
		case "noop", "noop-v1", "objectformat", "partialclone", "preciousobjects", "relativeworktrees", "worktreeconfig":
		case "refstorage":
			if s.value != "files" {
				return 0, hint.With(fmt.Errorf("the ref storage %q (extensions.refStorage) is not supported", s.value),
					"convert the repository with `git refs migrate --ref-format=files`")
			}
		default:
			if version == "1" {
				return 0, fmt.Errorf("the repository extension %q is not supported", s.name)
			}
		}
	}
	if name := own.Get("extensions.objectFormat"); name != "" {
		return ParseFormat(name)
	}
	return SHA1, nil
}
