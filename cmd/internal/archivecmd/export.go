package archivecmd

import (
	"errors"
	"io"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/archive"
	"github.com/vostfs/vost/internal/durable"
)

type exportOptions struct {
	snap   *storeflags.Snap
	format archive.Format
}

func exportCommand(name string, format archive.Format, summary, example string) *cli.Command {
	help := "FILE - is stdout. Modes and symlinks are kept."
	if format != archive.Zip {
		help += " The extension chooses the compression.\n" + extensionHelp
	}
	return &cli.Command{
		Name: name, Args: "FILE", Summary: summary, Help: help, Examples: []string{"vost " + name + " " + example},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &exportOptions{storeflags.SnapFlags(flags), format}
			formatFlag(flags, &o.format)
			return o.run
		},
	}
}

func (o *exportOptions) run(env *cli.Env, args []string) (err error) {
	if err := cli.Expect(args, "FILE"); err != nil {
		return err
	}
	file := args[0]
	if file == standardStream && o.format == "" {
		return errors.New("Use --format with stdout (-)")
	}
	var options archive.ExportOptions
	if options.Format, err = detectFormat(o.format, file); err != nil {
		return err
	}
	_, options.Compression = archive.Detect(file)
	chosen, err := o.snap.SelectFiles(env, address.Address{})
	if err != nil {
		return err
	}
	ctx, progress, count := env.Interruptible(), env.Progress("Writing"), 0
	options.Progress = progress
	export := func(w io.Writer) (err error) {
		count, err = archive.Export(ctx, w, chosen.Snapshot, options)
		return err
	}
	if file == standardStream {
		err = export(env.Stdout)
	} else {
		err = durable.WriteOutput(file, export)
	}
	if progress.Stop(); err == nil {
		env.Statusf("Wrote %d file(s) to %s", count, file)
	}
	return err
}
