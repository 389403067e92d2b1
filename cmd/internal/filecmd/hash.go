package filecmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

func hashCommand() *cli.Command {
	return &cli.Command{
		Name: "hash", Args: "[TARGET]", Summary: "Print the hash of a commit, a file or a directory.",
		Help: "TARGET is REF, REF~N or ~N for a commit, and [ref[~N]]:path for what is in one.",
		Examples: []string{
			"vost hash                 # the tip of the current branch",
			"vost hash v1.0~2",
			"vost hash :src/main.go    # the blob",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			format, snap := cli.FormatFlag(flags, "format"), storeflags.SnapFlags(flags)
			return func(env *cli.Env, args []string) error { return runHash(env, snap, *format, args) }
		},
	}
}

type hashOutput struct {
	Hash repo.ID   `json:"hash"`
	Type string    `json:"type"`
	Path repo.Path `json:"path,omitempty"`
}

func runHash(env *cli.Env, snap *storeflags.Snap, format cli.Format, args []string) error {
	if err := cli.Expect(args, "[TARGET]"); err != nil {
		return err
	}
	env.ReadOnly = true
	snap, path, err := snap.WithTarget(env, append(args, "")[0], storeflags.Target)
	if err != nil {
		return err
	}
	selection, err := snap.Select(env, address.Address{})
	if err != nil {
		return err
	}
	out := hashOutput{Hash: selection.Commit().ID, Type: repo.CommitType.String()}
	if path != "" {
		m, err := lookUp(selection.Snapshot, string(path), "Path not found")
		if err != nil {
			return err
		}
		out = hashOutput{m.ID, m.Mode.Type().String(), path}
	}
	if format != cli.Text {
		return cli.PrintJSON(env, out, cli.OneLine)
	}
	env.Printf("%s\n", out.Hash)
	return nil
}
