package uricmd

import (
	"errors"
	"slices"
	"strings"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/uri"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

func printLog(env *cli.Env, objects *repo.Objects, p uri.Place) error {
	for c, err := range (address.Criteria{Path: p.Path}).Passing(objects, p.Ref.ID) {
		var changes []repo.Change
		if err == nil && p.Extension != "" {
			changes, err = changesAt(objects, p, c.Parent(), c.Tree)
		}
		if err != nil {
			return err
		}
		if p.Extension == "" || len(changes) > 0 {
			env.Printf("%s  %s  %s\n", c.ID.Short(), c.Committer.When.Format("2006-01-02T15:04:05-07:00"), strings.TrimRight(c.Message, "\n"))
		}
	}
	return nil
}

// changesAt returns the changes from a commit to a tree that p selects.
func changesAt(objects *repo.Objects, p uri.Place, commit, tree repo.ID) ([]repo.Change, error) {
	before, err := objects.TreeOf(commit)
	if err != nil {
		return nil, err
	}
	changes, err := objects.Changes(before, tree)
	return slices.DeleteFunc(changes, func(c repo.Change) bool { return !p.Path.Contains(c.Path) || !p.Matches(c.Path) }), err
}

func printDiff(env *cli.Env, h here, p uri.Place) (err error) {
	objects := h.Repository.Objects
	tip, err := objects.Commit(p.Ref.ID)
	if err != nil {
		return err
	}
	from, to := p.From, tip.Tree
	if from.IsZero() && (p.Pinned || !h.editable()) {
		from = tip.Parent()
	} else if from.IsZero() {
		w := objects.NewWriter() // never flushed: the repository stays as it is
		defer func() { err = errors.Join(err, w.Close()) }()
		if from, to, err = h.uncommitted(w); err != nil {
			return err
		}
	}
	changes, err := changesAt(objects, p, from, to)
	if err != nil {
		return err
	}
	pairs, err := diff.Renames(objects, changes, diff.RenameOptions{})
	if err != nil {
		return err
	}
	return diff.Printer{Blobs: objects, Context: diff.DefaultContext}.Patch(env.Stdout, pairs)
}
