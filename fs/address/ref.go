package address

import (
	"errors"
	"fmt"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// DefaultBranch is the current branch when HEAD names none that exists.
const DefaultBranch = "main"

var (
	// ErrUnknownRef means that a name is no branch, tag or commit id.
	ErrUnknownRef = errors.New("Unknown ref")
	// ErrNoBranch means that there is no branch of that name.
	ErrNoBranch = errors.New("Branch not found")
	// ErrHistorical is the error for a destination with "~N".
	ErrHistorical = errors.New("Cannot write to a historical commit (remove ~N from destination)")
)

// FindBranch returns a branch and its tip, or fails with ErrNoBranch. The name "" is the current
// branch: HEAD's, or DefaultBranch if HEAD is detached or dangles.
func FindBranch(r *repo.Repository, name string) (repo.Ref, error) {
	if name == "" {
		if head, err := r.Refs.Head(); err != nil || (head.Name.IsBranch() && !head.ID.IsZero()) {
			return head, err
		}
		name = DefaultBranch
	}
	id, err := r.Refs.Read(repo.Branch(name))
	if err == nil && id.IsZero() {
		err = fmt.Errorf("%w: %s", ErrNoBranch, name)
	}
	return repo.Ref{Name: repo.Branch(name), ID: id}, err
}

// FindCommit tries name as a branch, a tag, then a full or abbreviated id. The result's ID is a
// commit, and its Name is empty for an id. It fails with ErrUnknownRef.
func FindCommit(r *repo.Repository, name string) (repo.Ref, error) {
	ref, err := r.ResolveName(name, repo.BranchFirst)
	if errors.Is(err, repo.ErrNotFound) {
		return ref, fmt.Errorf("%w: %s", ErrUnknownRef, name)
	}
	if err == nil {
		ref.ID, err = r.Objects.Peel(ref.ID, repo.CommitType)
	}
	if errors.Is(err, repo.ErrWrongType) {
		err = fmt.Errorf("Object %s is not a commit", name)
	}
	return ref, err
}

// IsRef reports whether a branch or tag has that name. A broken one counts, so that using it
// says what is wrong.
func IsRef(r *repo.Repository, name string) bool {
	return exists(r, repo.Branch(name)) || exists(r, repo.TagRef(name))
}

func exists(r *repo.Repository, name repo.RefName) bool {
	id, err := r.Refs.Read(name)
	return err != nil || !id.IsZero()
}

// Writable returns the branch that a write to a goes to. If a has no ref that is the branch
// fallback, as FindBranch reads it.
func Writable(r *repo.Repository, a Address, fallback string) (repo.RefName, error) {
	if a.Back > 0 {
		return "", ErrHistorical
	}
	if a.Ref != "" {
		fallback = a.Ref
	}
	branch, err := FindBranch(r, fallback)
	if !errors.Is(err, ErrNoBranch) {
		return branch.Name, err
	}
	if name := branch.Name.Short(); exists(r, repo.TagRef(name)) {
		return "", fmt.Errorf("Cannot write to tag '%s' -- use a branch", name)
	}
	if branches, listErr := r.Refs.List(repo.BranchPrefix); listErr == nil && len(branches) == 0 {
		err = hint.With(err, "the repository has no branch yet: run `vost branch set "+branch.Name.Short()+" --empty`")
	}
	return "", err
}
