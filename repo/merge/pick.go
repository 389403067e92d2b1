package merge

import (
	"slices"
	"strings"
	"time"

	"github.com/vostfs/vost/repo"
)

// originLead starts the line with which `git cherry-pick -x` names the commit that it copied.
const originLead = "(cherry picked from commit "

// Pick stores a commit on top of onto that makes c's change, and names c as its origin. A merge's
// change is that from its first parent. The commit is made even if it changes nothing, since it
// records that c was taken. With conflicts Pick returns a *[ConflictError].
func Pick(r *repo.Repository, w *repo.Writer, onto repo.Ref, c *repo.Commit) (repo.ID, error) {
	base, err := r.Objects.TreeOf(c.Parent())
	if err != nil {
		return repo.ID{}, err
	}
	ours, err := r.Objects.TreeOf(onto.ID)
	if err != nil {
		return repo.ID{}, err
	}
	result, err := Trees(w, base, ours, c.Tree, Labels{onto.Name.Short(), c.ID.Short()})
	if err != nil {
		return repo.ID{}, err
	}
	if len(result.Conflicts) > 0 {
		return repo.ID{}, &ConflictError{result.Conflicts}
	}
	message := strings.TrimRight(c.Message, "\n") + "\n\n" + originLead + c.ID.String() + ")"
	picked, err := r.NewCommit(result.Tree, message, time.Now(), onto.ID)
	if err != nil {
		return repo.ID{}, err
	}
	picked.Author = c.Author
	return w.PutCommit(picked)
}

// origins returns the commits that c is a copy of.
func origins(c *repo.Commit) (ids []repo.ID) {
	for line := range strings.Lines(c.Message) {
		if rest, found := strings.CutPrefix(strings.TrimSpace(line), originLead); found {
			if id, err := repo.ParseID(strings.TrimSuffix(rest, ")")); err == nil {
				ids = append(ids, id)
			}
		}
	}
	return ids
}

// NextPick returns the oldest first-parent commit of theirs that ours has neither in its history
// nor as a copy; nil if there is none. With exact it considers theirs alone.
func NextPick(objects *repo.Objects, ours, theirs repo.ID, exact bool) (next *repo.Commit, err error) {
	reached, copied := map[repo.ID]bool{}, map[repo.ID]bool{}
	for c, err := range objects.History([]repo.ID{ours}, nil) {
		if err != nil {
			return nil, err
		}
		reached[c.ID] = true
		for _, id := range origins(c) {
			copied[id] = true
		}
	}
	taken := func(id repo.ID) bool { return reached[id] || copied[id] }
	for c, err := range objects.FirstParents(theirs) {
		if err != nil || reached[c.ID] {
			return next, err
		}
		if !taken(c.ID) && !slices.ContainsFunc(origins(c), taken) {
			next = c
		}
		if exact {
			break
		}
	}
	return next, nil
}
