package merge

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// Reasons to refuse a merge.
var (
	ErrUnrelated      = errors.New("refusing to merge unrelated histories")
	ErrNotFastForward = errors.New("not possible to fast-forward, aborting")
)

// A Request says what to merge, and how.
type Request struct {
	// Theirs is the commit to merge.
	Theirs repo.ID
	// Name is what the user called it, for conflict markers and the reflog.
	Name string
	// Message is that of the merge commit. If empty it is made by [Message].
	Message string

	NoFastForward, OnlyFastForward, AllowUnrelated bool
}

// An Action is what a merge has to do.
type Action int

// The actions.
const (
	UpToDate Action = iota
	FastForward
	ThreeWay
)

// Decide returns what merging into the commit ours takes. The zero ID is a
// branch with no commit yet.
func (q Request) Decide(objects *repo.Objects, ours repo.ID) (Action, error) {
	if ours.IsZero() {
		return FastForward, nil
	}
	bases, err := objects.MergeBases(ours, q.Theirs)
	switch {
	case err != nil || slices.Contains(bases, q.Theirs):
		return UpToDate, err
	case len(bases) == 0 && !q.AllowUnrelated:
		return UpToDate, hint.With(ErrUnrelated, "pass --allow-unrelated-histories to merge them anyway")
	case slices.Contains(bases, ours) && !q.NoFastForward:
		return FastForward, nil
	case q.OnlyFastForward:
		return UpToDate, ErrNotFastForward
	}
	return ThreeWay, nil
}

// Reason returns git's reflog message for a merge that took the given action.
func (q Request) Reason(action Action) string {
	if action == FastForward {
		return "merge " + q.Name + ": Fast-forward"
	}
	return "merge " + q.Name + ": Merge made by the 'ort' strategy."
}

// Message returns git's message for merging the revision name into a branch,
// such as "Merge branch 'topic' into next".
func Message(r *repo.Repository, name string, into repo.RefName) (string, error) {
	stem, early := name, ""
	if trimmed := strings.TrimRight(name, "^"); trimmed != name {
		stem, early = trimmed, " (early part)"
	} else if i := strings.LastIndexByte(name, '~'); i > 0 && strings.Trim(name[i+1:], "0123456789") == "" {
		if stem = name[:i]; name[i+1:] == "" || strings.Trim(name[i+1:], "0") != "" {
			early = " (early part)"
		}
	}
	ref, err := r.ResolveName(stem, repo.TagFirst)
	if err != nil && !errors.Is(err, repo.ErrNotFound) {
		return "", err
	}
	what, body := "commit '"+name+"'", ""
	switch {
	case ref.Name.IsBranch():
		what = "branch '" + stem + "'" + early
	case stem != name:
	case ref.Name.Under(repo.RemotePrefix):
		what = "remote-tracking branch '" + name + "'"
	case ref.Name.Under(repo.TagPrefix):
		what = "tag '" + name + "'"
		tag, err := r.Objects.Tag(ref.ID)
		if err == nil {
			text, _, _ := strings.Cut(tag.Message, "-----BEGIN ")
			body = strings.TrimRight("\n\n"+text, "\n")
		} else if !errors.Is(err, repo.ErrWrongType) {
			return "", err
		}
	}
	if short := into.Short(); short != "master" && short != "main" {
		what += " into " + short
	}
	return fmt.Sprintf("Merge %s%s\n", what, body), nil
}
