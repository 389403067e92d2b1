package archivecmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/fs/archive"
	"github.com/vostfs/vost/internal/hint"
)

type importOptions struct {
	archive.ImportOptions
	needsFile bool
	branch    string
	write     *storeflags.Write
}

func importCommand(name string, format archive.Format, summary, example string) *cli.Command {
	c := &cli.Command{
		Name: name, Args: "FILE", Summary: summary, Examples: []string{"vost " + name + " " + example},
		Help: "The files are laid over the branch's root, and other files stay. If a member would land outside\nthe root, nothing is imported.",
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &importOptions{ImportOptions: archive.ImportOptions{Format: format}, needsFile: format == archive.Zip}
			storeflags.BranchFlag(flags, &o.branch)
			formatFlag(flags, &o.Format)
			o.write = storeflags.WriteFlags(flags).WithCreate(flags)
			flags.BoolVar(&o.NoLimit, "no-size-limit", false,
				fmt.Sprintf("allow more than %d GiB plus %d times the archive's size", archive.FreeExpansion>>30, archive.MaxRatio))
			return func(env *cli.Env, args []string) error {
				err := o.run(env, args)
				if errors.Is(err, archive.ErrExpansion) {
					err = hint.With(err, "if you trust the archive, pass --no-size-limit")
				}
				return err
			}
		},
	}
	if format != archive.Zip {
		c.Args = "[FILE]"
		c.Help += " With no FILE, or -, it reads stdin. Compression is told from\nthe content."
	}
	return c
}

// input returns the archive's file, which may be stdin.
func (o *importOptions) input(env *cli.Env, args []string) (file *os.File, err error) {
	argument := "[FILE]"
	if o.needsFile {
		argument = "FILE"
	}
	if err := cli.Expect(args, argument); err != nil {
		return nil, err
	}
	o.Name = append(args, standardStream)[0]
	if o.Name == standardStream && !o.needsFile {
		if o.Format == "" {
			return nil, errors.New("Use --format when reading from stdin")
		}
		return env.Stdin, nil
	}
	if o.Format, err = detectFormat(o.Format, o.Name); err != nil {
		return nil, err
	}
	switch info, err := os.Stat(o.Name); {
	case errors.Is(err, os.ErrNotExist) && o.needsFile:
		return nil, cli.Usagef("Invalid value for 'FILE': Path '%s' does not exist.", o.Name)
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("File not found: %s", o.Name)
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("Is a directory: %s", o.Name)
	}
	return os.Open(o.Name)
}

func (o *importOptions) run(env *cli.Env, args []string) (err error) {
	file, err := o.input(env, args)
	if err != nil {
		return err
	}
	defer file.Close()
	reader, err := archive.Open(file, o.ImportOptions)
	if err != nil {
		return err
	}
	defer reader.Close()
	dest, err := o.write.Open(env, o.branch, address.Address{})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, dest.Close()) }()
	// A read from a pipe cannot be interrupted, so there Ctrl+C has to end the process.
	ctx := context.Background()
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		ctx = env.Interruptible()
	}
	progress := env.Progress("Importing")
	contents, err := reader.Store(ctx, dest.Writer(), progress)
	if progress.Stop(); err != nil {
		return err
	}
	for _, link := range contents.Unresolved {
		env.Warnf("Warning: skipping hard link (unresolvable in streaming mode): %s -> %s", link.Name, link.Target)
	}
	if _, err := dest.Commit("ar", func() error { return contents.Apply(dest.Editor) }); err != nil {
		return err
	}
	skipped := ""
	if n := len(contents.Unresolved); n > 0 {
		skipped = fmt.Sprintf(" (%d hard link(s) skipped)", n)
	}
	env.Statusf("Imported %d file(s) from %s%s", contents.Len(), o.Name, skipped)
	return nil
}
