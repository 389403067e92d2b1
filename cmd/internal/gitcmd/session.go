package gitcmd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

var errNoRepository = errors.New("not a git repository (or any of the parent directories): .minigit or .git")

// A session is one run of a command, and where it runs.
type session struct {
	*cli.Env
	dash int // how many arguments came before "--", or -1

	repo     *repo.Repository
	root     string    // the directory that paths start from
	prefix   repo.Path // the current directory, from root
	mounted  *mountedPlace
	keepUTF8 bool

	abbreviate func(repo.ID) string
}

// open finds the repository: the named one, else the nearest of a work tree and a mount.
func (s *session) open() error {
	here, err := syscall.Getwd()
	if err != nil {
		return fmt.Errorf("cannot read the current directory: %w", err)
	}
	m, err := mount.Enclosing(here)
	if err != nil {
		return err
	}
	if m != nil {
		// Looking for .git in the mount of a stopped daemon would never return.
		if _, err := m.Describe(""); errors.Is(err, os.ErrDeadlineExceeded) {
			return asMountCommand(err)
		}
	}
	if s.repo, err = s.Use(s.find(here, m)); err != nil {
		return err
	}
	quote, err := s.repo.Config().Bool("core.quotePath", true)
	if err != nil {
		return err
	}
	s.keepUTF8, s.root = !quote, s.repo.WorkTree()
	if m != nil && m.Repository == s.repo.GitDir() {
		return s.enterMount(*m, here)
	}
	if s.root == "" {
		s.root = here
	} else if rest, inside := strings.CutPrefix(here, s.root+"/"); inside {
		s.prefix = repo.Path(rest)
	}
	return nil
}

func (s *session) find(here string, m *mount.Mounted) (*repo.Repository, error) {
	if named := s.NamedRepo(); named != "" {
		return repo.Open(named)
	}
	for dir := here; ; dir = filepath.Dir(dir) {
		if m != nil && dir == m.Dir {
			return repo.Open(m.Repository)
		}
		// In a mount only a work tree counts: a branch may well hold files that look like a bare repository.
		r, err := repo.Open(dir)
		if err == nil && m != nil && r.WorkTree() != dir {
			if err = r.Close(); err == nil {
				continue
			}
		}
		// A .git file that leads nowhere must not send the command to the repository around it.
		if pointer, statErr := os.Lstat(dir + "/.git"); !errors.Is(err, repo.ErrNotRepository) || statErr == nil && !pointer.IsDir() {
			return r, err
		}
		if dir == "/" {
			return nil, hint.With(errNoRepository, "make one with `"+s.command("init")+"`")
		}
	}
}

// command returns how the user would type one of the commands.
func (s *session) command(rest string) string {
	if s.Root().Name == "vost" {
		return "vost git " + rest
	}
	return s.Root().Name + " " + rest
}

// head returns the current branch and its tip. Name is HEAD if there is no branch.
func (s *session) head() (repo.Ref, error) {
	if s.mounted != nil {
		return s.mounted.head(s.repo)
	}
	return s.repo.Refs.Head()
}

// headTree is head with its tree, which is zero on a branch with no commit.
func (s *session) headTree() (repo.Ref, repo.ID, error) {
	head, err := s.head()
	if err != nil {
		return head, repo.ID{}, err
	}
	tree, err := s.repo.Objects.TreeOf(head.ID)
	return head, tree, err
}

func (s *session) pathspec(args []string) (worktree.Pathspec, error) {
	return worktree.ParsePathspec(s.root, s.prefix, args)
}

// pathspecHere is pathspec, with the current directory if there are no args.
func (s *session) pathspecHere(args []string) (worktree.Pathspec, error) {
	if len(args) == 0 {
		return worktree.Within(s.prefix), nil
	}
	return s.pathspec(args)
}

// relative returns path as seen from the current directory. A final slash stays.
func (s *session) relative(path repo.Path) string {
	up, dir := "", s.prefix
	for ; dir != "" && !strings.HasPrefix(string(path), string(dir)+"/"); dir = dir.Dir() {
		if path == dir && up == "" {
			return "./"
		} else if path == dir {
			return up
		}
		up += "../"
	}
	if name := up + strings.TrimPrefix(string(path[len(dir):]), "/"); name != "" {
		return name
	}
	return "./"
}

func (s *session) quote(name string) string { return diff.Quote(name, s.keepUTF8) }

// printName ends a line of a listing with a name: quoted, or with a NUL if raw.
func (s *session) printName(name string, raw bool) {
	if raw {
		s.Printf("%s\x00", name)
	} else {
		s.Printf("%s\n", s.quote(name))
	}
}

func (s *session) short(id repo.ID) string {
	if s.abbreviate == nil {
		s.abbreviate = s.repo.Objects.Abbreviator(0)
	}
	return s.abbreviate(id)
}

func (s *session) warnAll(problems []error) {
	for _, err := range problems {
		s.Warnf("warning: %v", err)
	}
}

// store runs work with a writer of loose objects. What work does not flush is dropped.
func (s *session) store(work func(*repo.Writer) error) error {
	w := s.repo.Objects.NewLooseWriter()
	err := work(w)
	if closeErr := w.Close(); closeErr != nil {
		return errors.Join(err, closeErr)
	}
	return err
}
