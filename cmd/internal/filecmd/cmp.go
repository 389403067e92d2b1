package filecmd

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

func cmpCommand() *cli.Command {
	return &cli.Command{
		Name: "cmp", Args: "FILE1 FILE2", Summary: "Compare two files, in the repository or on disk.",
		Help: `Exits with 0 if their content is the same and 1 if not, and prints nothing. An argument without
a colon is a local file. Modes are ignored, and a link is its target's text. Two directories in the
repository can be compared too. With -v, both hashes go to stderr.`,
		Examples: []string{
			"vost cmp :config.json config.json    # is the local copy current?",
			"vost cmp main:a.txt dev:a.txt",
			"vost cmp :src ~1:src                 # did the last commit touch src?",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			snap := storeflags.SnapFlags(flags)
			return func(env *cli.Env, args []string) error { return runCmp(env, snap, args) }
		},
	}
}

func runCmp(env *cli.Env, snap *storeflags.Snap, args []string) error {
	if err := cli.Expect(args, "FILE1", "FILE2"); err != nil {
		return err
	}
	addresses, err := snap.Sources(env, args)
	if err != nil {
		return err
	}
	format := repo.SHA1
	if !addresses[0].Local || !addresses[1].Local {
		r, err := env.Open()
		if err != nil {
			return err
		}
		format = r.Format()
	}
	var ids [2]repo.ID
	for i, a := range addresses {
		if ids[i], err = contentID(env, snap, format, a); err != nil {
			return err
		}
	}
	for i, id := range ids {
		env.Statusf("%s  %s", id, args[i])
	}
	if ids[0] != ids[1] {
		return cli.Exit(1)
	}
	return nil
}

func contentID(env *cli.Env, snap *storeflags.Snap, format repo.Format, a address.Address) (repo.ID, error) {
	if a.Local {
		return transfer.HashFile(context.Background(), format, a.Path)
	}
	selection, err := snap.SelectFiles(env, a)
	if err != nil {
		return repo.ID{}, err
	}
	m, err := lookUp(selection.Snapshot, a.Path, "File not found")
	return m.ID, err
}
