package filecmd

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/repo"
)

type writeOptions struct {
	branch      string
	write       *storeflags.Write
	passthrough bool
}

func writeCommand() *cli.Command {
	return &cli.Command{
		Name: "write", Args: "PATH", Summary: "Store standard input as a file.",
		Help: `The branch is read only once the input has ended, so a long pipeline holds up no other writer.
A missing repository is created.`,
		Examples: []string{
			"echo hello | vost write greeting.txt",
			"pg_dump shop | vost write backups:shop.sql -m 'Nightly dump'",
			"make 2>&1 | vost write -p build.log    # watch it too",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &writeOptions{}
			flags.BoolVarP(&o.passthrough, "passthrough", "p", false, "copy the input to stdout as it arrives")
			storeflags.BranchFlag(flags, &o.branch)
			o.write = storeflags.WriteFlags(flags).WithParent(flags).WithCreate(flags)
			return o.run
		},
	}
}

func (o *writeOptions) run(env *cli.Env, args []string) error {
	if err := cli.Expect(args, "PATH"); err != nil {
		return err
	}
	a, err := storeflags.Parse(env, args[0])
	if err != nil {
		return err
	}
	path, err := address.CleanNonRoot(a.Path)
	if err == nil {
		err = address.CheckStorable(path, repo.ModeFile)
	}
	if err != nil {
		return err
	}
	dest, err := o.write.Open(env, o.branch, a)
	if err != nil {
		return err
	}
	defer dest.Close()
	in := &input{env: env, passthrough: o.passthrough}
	id, err := dest.Writer().PutReader(in)
	if err != nil {
		return err
	}
	_, err = dest.Commit("", func() error {
		old, err := dest.Base().Entry(path)
		if err == nil && old.Mode.IsDir() {
			err = transfer.NotAFile(path)
		}
		if err == nil {
			err = dest.Set(path, repo.ModeFile, id)
		}
		if err == nil {
			err = in.ended.Err()
		}
		return err
	})
	if err == nil {
		env.Statusf("Wrote :%s", path)
	}
	return err
}

// input is standard input. Until it ends, Ctrl+C ends the process at once: the signal also ends
// the program that feeds it, and what that had written so far must not pass for the whole file.
type input struct {
	env         *cli.Env
	passthrough bool
	ended       context.Context // nil until then; Ctrl+C cancels it
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.env.Stdin.Read(p)
	if in.passthrough && n > 0 {
		_, _ = in.env.Stdout.Write(p[:n]) // the error is sticky
		if err := in.env.Stdout.Flush(); err != nil {
			return n, err
		}
	}
	if err == io.EOF && in.ended == nil {
		in.ended = in.env.Interruptible()
	}
	return n, err
}
