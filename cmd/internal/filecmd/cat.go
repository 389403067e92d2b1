package filecmd

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

func catCommand() *cli.Command {
	return &cli.Command{
		Name: "cat", Args: "PATH...", Summary: "Print files.",
		Help: "The bytes are printed as they are stored, one file after another. A link gives its target's text.",
		Examples: []string{
			"vost cat notes.txt",
			"vost cat v1.0:config.json                  # from a tag",
			"vost cat config.json --before 2024-06-01   # as it was that day",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			snap := storeflags.SnapFlags(flags)
			return func(env *cli.Env, args []string) error { return runCat(env, snap, args) }
		},
	}
}

func runCat(env *cli.Env, snap *storeflags.Snap, args []string) error {
	if err := cli.Expect(args, "PATH..."); err != nil {
		return err
	}
	addresses, err := snap.Sources(env, args)
	if err != nil {
		return err
	}
	var selection storeflags.Selection
	snapshots := make([]*fs.Snapshot, len(addresses))
	var blobs []repo.ID
	for i, a := range addresses {
		if i == 0 || a.Ref != addresses[i-1].Ref || a.Back != addresses[i-1].Back {
			if selection, err = snap.SelectFiles(env, a); err != nil {
				return err
			}
		}
		if snapshots[i] = selection.Snapshot; snapshots[i].Objects().Partial() {
			m, _ := lookUp(snapshots[i], a.Path, "") // reported in its turn, below
			blobs = repo.AppendBlobs(blobs, m.Entry)
		}
	}
	if err := snapshots[0].Objects().Prefetch(context.Background(), blobs...); err != nil {
		return err
	}
	for i, a := range addresses {
		if err := cat(env.Stdout, snapshots[i], a.Path); err != nil {
			return err
		}
	}
	return nil
}

func cat(out io.Writer, snapshot *fs.Snapshot, typed string) error {
	m, err := lookUp(snapshot, typed, "File not found")
	switch {
	case err != nil:
		return err
	case m.Path == "":
		return address.ErrEmptyPath
	case m.Mode.Type() != repo.BlobType:
		return transfer.NotAFile(m.Path)
	}
	blob, err := snapshot.Objects().Open(m.ID)
	if err != nil {
		return err
	}
	defer blob.Close()
	_, err = io.Copy(out, blob)
	return err
}
