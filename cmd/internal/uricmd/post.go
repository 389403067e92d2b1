package uricmd

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/uri"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
	"github.com/vostfs/vost/repo/worktree"
)

var errNothingToPost = errors.New("nothing to commit")

func postCommand() *cli.Command {
	return &cli.Command{
		Name: "post", Args: "MESSAGE [?BRANCH]", Summary: "Commit everything that is uncommitted here.",
		Help: `It works in a mounted branch and in a work tree, and prints the branch and its new tip.
With ?BRANCH the changes go to that branch instead, which is created if it is new. A work tree then
switches to it, and a mounted branch goes back to its last commit.`,
		Examples: []string{"vost post 'Fix the typo'", "vost post 'Try another way' '?./try'"},
		Setup:    func(*pflag.FlagSet) cli.Run { return post },
	}
}

// parsePost takes only an argument that starts with a marker for a URI, since prose may hold any.
func parsePost(args []string) (message string, target uri.URI, err error) {
	for _, arg := range args {
		text := arg
		if strings.HasPrefix(arg, "?") && !target.HasRef {
			if target, err = uri.Parse(arg); err != nil {
				return "", target, err
			}
			text = target.Fragment
		} else if strings.HasPrefix(arg, "#") {
			text = arg[1:]
		}
		if text != "" && message != "" {
			return "", target, cli.Usagef("Got two messages. Quote the message, and write a branch as '?BRANCH'.")
		}
		message = cmp.Or(message, text)
	}
	if strings.TrimSpace(message) == "" {
		err = cli.Usagef("Missing argument 'MESSAGE'.")
	}
	return message, target, err
}

// posting is a commit that is to be made.
type posting struct {
	here
	message         string
	current, branch repo.RefName
	writer          *repo.Writer
}

func post(env *cli.Env, args []string) (err error) {
	var p posting
	var target uri.URI
	if p.message, target, err = parsePost(args); err != nil {
		return err
	}
	if p.here, err = findHere(env); err != nil {
		return err
	}
	current, err := p.Current()
	if p.current, p.branch = current.Name, current.Name; err == nil && target.HasRef {
		p.branch, err = p.Target(target)
	}
	if err != nil {
		return err
	}
	p.writer = p.Repository.Objects.NewWriter()
	defer func() { err = errors.Join(err, p.writer.Close()) }()
	var tip repo.ID
	switch {
	case !p.editable():
		return hint.With(errNothingToPost, "run it in a mounted branch or in a work tree")
	case p.mounted == nil:
		tip, err = p.fromWorkTree()
	case p.branch == p.current:
		tip, err = p.flush()
	default:
		tip, err = p.fromMount()
	}
	if !tip.IsZero() {
		env.Printf("%s %s\n", p.branch.Short(), tip)
	}
	return err
}

func (p posting) flush() (repo.ID, error) {
	message := p.message
	if strings.Contains(message, "{") { // it is text, and no template
		message = strings.NewReplacer("{", "{{", "}", "}}").Replace(message)
	}
	moved, err := p.mounted.Flush(".", mount.FlushOptions{Branch: p.branch, Message: fs.Template(message)})
	if err != nil || len(moved) == 0 {
		return repo.ID{}, cmp.Or(err, errNothingToPost)
	}
	return moved[0].ID, nil
}

// prepare stores the commit that makes the change from base to tree on the branch. The Move is
// still to be made.
func (p posting) prepare(base, tree repo.ID) (m fs.Move, c *repo.Commit, err error) {
	r := p.Repository
	before, err := r.Objects.TreeOf(base)
	if err != nil || cmp.Or(before, r.Format().EmptyTree()) == tree {
		return m, nil, cmp.Or(err, errNothingToPost)
	}
	m = fs.Move{Branch: p.branch, Old: base}
	if p.branch != p.current {
		if err = mount.Settle(r, p.branch); err == nil {
			m.Old, err = r.Refs.Read(p.branch)
		}
	}
	parent := cmp.Or(m.Old, base)
	if err == nil && parent != base {
		tree, err = p.carry(before, tree, parent)
	}
	if err == nil {
		c, err = r.NewCommit(tree, p.message, time.Now(), parent)
	}
	if err != nil {
		return m, nil, err
	}
	m.Why = "commit: " + c.Subject()
	if m.Next, err = p.writer.PutCommit(c); err == nil {
		err = p.writer.Flush()
	}
	return m, c, err
}

// carry makes the change from the tree before to the tree after on another commit's tree.
func (p posting) carry(before, after, onto repo.ID) (repo.ID, error) {
	ours, err := p.Repository.Objects.TreeOf(onto)
	if err != nil {
		return repo.ID{}, err
	}
	result, err := merge.Trees(p.writer, before, ours, after, merge.Labels{Ours: p.branch.Short(), Theirs: "uncommitted"})
	if err != nil {
		return repo.ID{}, err
	}
	if len(result.Conflicts) > 0 {
		return repo.ID{}, &merge.ConflictError{Conflicts: result.Conflicts}
	}
	return result.Tree, nil
}

func (p posting) fromMount() (repo.ID, error) {
	dir, err := p.branchDir()
	if err != nil {
		return repo.ID{}, err
	}
	base, tree, err := p.uncommitted(p.writer)
	if err != nil {
		return repo.ID{}, err
	}
	move, _, err := p.prepare(base, tree)
	if err == nil {
		err = fs.MoveBranch(p.Repository, move)
	}
	if err != nil {
		return repo.ID{}, err
	}
	changes, err := changesAt(p.Repository.Objects, uri.Place{}, base, tree)
	if err == nil {
		err = takeBack(p.writer, dir, changes)
	}
	return move.Next, err
}

func (p posting) fromWorkTree() (repo.ID, error) {
	r := p.Repository
	files, err := worktree.Lock(r)
	if err != nil {
		return repo.ID{}, err
	}
	defer files.Close()
	if merging, err := r.Refs.Read("MERGE_HEAD"); err != nil || !merging.IsZero() || len(files.Unmerged()) > 0 {
		return repo.ID{}, hint.With(errors.New("a merge is in progress"), "finish it with `git commit`, or abort it")
	}
	base, tree, err := p.stageAll(files, p.writer)
	if err != nil {
		return repo.ID{}, err
	}
	move, commit, err := p.prepare(base, tree)
	if err != nil {
		return repo.ID{}, err
	}
	if p.branch == p.current {
		if err := r.Refs.Update(p.branch, repo.Match(base), move.Next, move.Why); err != nil {
			return repo.ID{}, err
		}
		return move.Next, files.Save()
	}
	plan, err := files.PlanMove(tree, commit.Tree)
	if err == nil {
		err = fs.MoveBranch(r, move)
	}
	if err != nil {
		return repo.ID{}, err
	}
	if err = errors.Join(plan.Apply(), files.Save()); err == nil {
		err = r.Refs.SetSymbolic(repo.HEAD, p.branch, "checkout: moving from "+p.current.Short()+" to "+p.branch.Short())
	}
	return move.Next, err
}
