package filecmd

import (
	"cmp"
	"errors"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
)

// editOptions are the flags of rm and mv.
type editOptions struct {
	transfer.EditOptions
	branch string
	write  *storeflags.Write
}

func editFlags(flags *pflag.FlagSet) *editOptions {
	o := &editOptions{}
	flags.BoolVarP(&o.Recursive, "recursive", "R", false, "allow directories, with all that is in them")
	noGlobFlag(flags, &o.NoGlob)
	storeflags.BranchFlag(flags, &o.branch)
	o.write = storeflags.WriteFlags(flags).WithParent(flags).WithDryRun(flags)
	return o
}

// edit changes the files at paths in a batch, and says what it did.
type edit func(batch *fs.Batch, paths []string) ([]transfer.Step, error)

// commit makes an edit on the one branch that the addresses name, or in a dry run prints it.
func (o *editOptions) commit(env *cli.Env, op fs.Op, addresses []address.Address, change edit) (steps []transfer.Step, err error) {
	var target address.Address
	for _, a := range addresses {
		target.Ref, target.Back = cmp.Or(target.Ref, a.Ref), max(target.Back, a.Back)
		if a.Ref != "" && a.Ref != target.Ref && target.Back == 0 {
			return nil, errors.New("All paths must target the same branch")
		}
	}
	dest, err := o.write.Open(env, o.branch, target)
	if err != nil {
		return nil, err
	}
	defer dest.Close()
	_, err = dest.Commit(op, func() (err error) {
		steps, err = change(dest.Batch, pathsOf(addresses))
		return err
	})
	if err == nil && o.write.DryRun {
		printSteps(env, steps, ":")
	}
	return steps, err
}

func pathsOf(addresses []address.Address) []string {
	paths := make([]string, len(addresses))
	for i, a := range addresses {
		paths[i] = a.Path
	}
	return paths
}
