package gitcmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// resolve evaluates a revision. Beyond repo's own syntax it knows the forms that
// depend on where the user is: ":path" and ":2:path" in the index, "rev:./path",
// "@{-1}", and HEAD in a mount.
func (s *session) resolve(revision string) (repo.ID, error) {
	rev, path, hasPath := strings.Cut(revision, ":")
	stage := worktree.Merged
	if rev == "" && len(path) > 1 && path[1] == ':' && '0' <= path[0] && path[0] <= '3' {
		stage, path = worktree.Stage(path[0]-'0'), path[2:]
	}
	if first, _, _ := strings.Cut(path, "/"); first == "." || first == ".." {
		full, err := worktree.ResolvePath(s.root, s.prefix, path)
		if err != nil {
			return repo.ID{}, err
		}
		path = string(full)
	}
	if hasPath && rev == "" {
		return s.staged(repo.Path(path), stage)
	}
	end := strings.IndexAny(rev+"^", "^~")
	name, err := s.expandName(rev[:end])
	if err != nil {
		return repo.ID{}, err
	}
	if rev = name + rev[end:]; hasPath {
		rev += ":" + path
	}
	return s.repo.Resolve(rev, repo.TagFirst)
}

func (s *session) staged(path repo.Path, stage worktree.Stage) (repo.ID, error) {
	t, err := s.workTree(worktree.Open, "use HEAD:"+string(path))
	if err != nil {
		return repo.ID{}, err
	}
	if e := t.Find(path, stage); e != nil {
		return e.ID, nil
	}
	return repo.ID{}, fmt.Errorf("path '%s' is not in the index at stage %d: %w", path, stage, repo.ErrNotFound)
}

// expandName replaces "@{-N}" with the branch it stands for, and in a mount HEAD with the place's own.
func (s *session) expandName(name string) (string, error) {
	if s.mounted != nil && (name == "HEAD" || name == "@") {
		head, err := s.head()
		if head.Name == repo.HEAD {
			return head.ID.String(), err
		}
		return string(head.Name), err
	}
	digits, ok := strings.CutPrefix(name, "@{-")
	back, err := strconv.Atoi(strings.TrimSuffix(digits, "}"))
	if !ok || err != nil {
		return name, nil //nolint:nilerr // it is an ordinary name
	}
	switches, err := s.switches()
	if back < 1 || back > len(switches) {
		return name, err
	}
	return switches[back-1].from, nil
}

// A branchSwitch is a checkout, as HEAD's reflog has it.
type branchSwitch struct {
	from, to string
	commit   repo.ID
}

const switchReason = "checkout: moving from "

// switches returns the checkouts so far, latest first.
func (s *session) switches() (all []branchSwitch, err error) {
	log, err := s.repo.Refs.Log(repo.HEAD)
	for _, e := range slices.Backward(log) {
		if rest, ok := strings.CutPrefix(e.Message, switchReason); ok {
			from, to, _ := strings.Cut(rest, " to ")
			all = append(all, branchSwitch{from, to, e.New})
		}
	}
	return all, err
}

// resolveAs is resolve, peeled to an object of the given type.
func (s *session) resolveAs(revision string, want repo.Type) (repo.ID, error) {
	id, err := s.resolve(revision)
	if err != nil {
		return id, err
	}
	return s.repo.Objects.Peel(id, want)
}

// A revisionRange is what arguments such as "a", "^a", "a..b" and "a...b" select.
type revisionRange struct{ tips, hidden []repo.ID }

func (s *session) extend(r *revisionRange, arg string) error {
	left, right, isRange := strings.Cut(arg, "..")
	if !isRange || strings.Contains(left, ":") {
		name, negated := strings.CutPrefix(arg, "^")
		id, err := s.resolve(name)
		if err == nil && negated {
			r.hidden = append(r.hidden, id)
		} else if err == nil {
			r.tips = append(r.tips, id)
		}
		return err
	}
	right, symmetric := strings.CutPrefix(right, ".")
	if arg == ".." {
		return repo.ErrNotFound // the parent directory
	}
	a, aErr := s.resolveAs(cmp.Or(left, "HEAD"), 0)
	b, bErr := s.resolveAs(cmp.Or(right, "HEAD"), 0)
	if err := cmp.Or(aErr, bErr); err != nil {
		return err
	}
	if !symmetric {
		r.tips, r.hidden = append(r.tips, b), append(r.hidden, a)
		return nil
	}
	bases, err := s.repo.Objects.MergeBases(a, b)
	r.tips, r.hidden = append(r.tips, a, b), append(r.hidden, bases...)
	return err
}

// revisionsAndPaths divides args at "--", or else where they stop being
// revisions. Without "--", a path must exist or be a pattern.
func (s *session) revisionsAndPaths(args []string) (r revisionRange, revisions []string, paths worktree.Pathspec, err error) {
	n := 0
	for ; n < len(args) && n != s.dash; n++ {
		if err = s.extend(&r, args[n]); err != nil && (s.dash >= 0 || !errors.Is(err, repo.ErrNotFound)) {
			return r, nil, paths, err
		} else if err != nil {
			break
		}
	}
	for _, arg := range args[n:] {
		pattern := strings.ContainsAny(arg, "*?[") || len(arg) > 1 && arg[0] == ':' && strings.IndexByte("/!^(", arg[1]) >= 0
		if _, missing := os.Lstat(arg); s.dash < 0 && missing != nil && !pattern {
			if strings.Contains(arg, ":") && arg == args[n] {
				return r, nil, paths, err
			}
			return r, nil, paths, unknownArgument(arg)
		}
	}
	paths, err = s.pathspec(args[n:])
	return r, args[:n], paths, err
}

func unknownArgument(arg string) error {
	return hint.With(fmt.Errorf("ambiguous argument '%s': unknown revision or path not in the working tree.", arg),
		"put '--' before paths that no longer exist")
}
