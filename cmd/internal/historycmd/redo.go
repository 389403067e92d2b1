package historycmd

import (
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

func redoCommand() *cli.Command {
	return stepCommand(&cli.Command{
		Name: "redo", Summary: "Reverse the last N moves of a branch (default 1).",
		Help: `Moves are the entries of the reflog: one undo is one move, however many commits it went back.
A redo is itself a move, so to reverse two undos run "vost redo 2", and not "vost redo" twice.`,
		Examples: []string{"vost undo 3 && vost redo    # back where it was"},
	}, stepper{"Redid", "redo: move forward", redoTarget})
}

func redoTarget(r *repo.Repository, branch repo.Ref, n int) (repo.ID, error) {
	entries, err := readReflog(r, branch.Name)
	if err != nil {
		return repo.ID{}, err
	}
	available := len(entries)
	for available > 0 && entries[available-1].New != branch.ID {
		available--
	}
	if n > available {
		return repo.ID{}, fmt.Errorf("Cannot redo %d steps - only %d step(s) available", n, available)
	}
	target := entries[available-n].Old
	if target.IsZero() {
		err = fmt.Errorf("Cannot redo %d step(s) — reaches branch creation point (no prior commit)", n)
	}
	return target, err
}
