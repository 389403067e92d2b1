package historycmd

import (
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

func undoCommand() *cli.Command {
	return stepCommand(&cli.Command{
		Name: "undo", Summary: "Move a branch N commits back (default 1).",
		Help:     "The commits stay in the repository, and `vost redo` brings them back.",
		Examples: []string{"vost undo", "vost undo 3 -b dev"},
	}, stepper{"Undid", "undo: move back", undoTarget})
}

func undoTarget(r *repo.Repository, branch repo.Ref, n int) (repo.ID, error) {
	ancestors := -1
	for c, err := range r.Objects.FirstParents(branch.ID) {
		if err != nil {
			return repo.ID{}, err
		}
		if ancestors++; ancestors == n {
			return c.ID, nil
		}
	}
	return repo.ID{}, fmt.Errorf("Cannot undo %d steps - only %d commit(s) in history", n, ancestors)
}
