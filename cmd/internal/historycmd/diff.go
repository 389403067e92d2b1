package historycmd

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

type diffOptions struct {
	snap           *storeflags.Snap
	format         *cli.Format
	reverse, patch bool
}

func diffCommand() *cli.Command {
	return &cli.Command{
		Name: "diff", Args: "[TARGET]", Summary: "List the files that changed since a snapshot.",
		Help: `Compares the snapshot (old) with the tip of the branch (new): A is added, M modified, D deleted.
TARGET is REF, REF~N, ~N or REF:PATH. A path picks the commit, and does not narrow the output.`,
		Examples: []string{"vost diff ~3", "vost diff -p v1.0    # as a patch"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &diffOptions{snap: storeflags.SnapFlags(flags), format: cli.FormatFlag(flags, "format")}
			flags.BoolVar(&o.reverse, "reverse", false, "swap old and new")
			flags.BoolVarP(&o.patch, "patch", "p", false, "print a unified diff")
			return o.run
		},
	}
}

func (o *diffOptions) run(env *cli.Env, args []string) error {
	if err := cli.Expect(args, "[TARGET]"); err != nil {
		return err
	}
	if o.patch && *o.format != cli.Text {
		return cli.Usagef("-p/--patch cannot be combined with --format %s", *o.format)
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	selector, err := targetSelector(env, o.snap, optional(args), storeflags.Baseline)
	if err != nil {
		return err
	}
	old, err := selector.Select(r)
	if err != nil {
		return err
	}
	next, err := address.Selector{Branch: o.snap.Branch, Through: selector.Through}.Start(r)
	if err != nil || old.ID == next.ID {
		return err
	}
	if o.reverse {
		old, next = next, old
	}
	var trees [2]repo.ID
	for i, commit := range []repo.ID{old.ID, next.ID} {
		if trees[i], err = r.Objects.TreeOf(commit); err != nil {
			return err
		}
	}
	changes, err := r.Objects.Changes(trees[0], trees[1])
	if err != nil {
		return err
	}
	if o.patch {
		return printPatch(env, r, changes)
	}
	return printChanges(env, *o.format, changes)
}

func printChanges(env *cli.Env, format cli.Format, changes []repo.Change) error {
	type line struct {
		Path   repo.Path     `json:"path"`
		Status fs.ChangeKind `json:"status"`
	}
	lines := make([]line, len(changes))
	for i, c := range changes {
		lines[i] = line{c.Path, fs.KindOf(c)}
	}
	rank := func(l line) int { return strings.Index("AMD", string(l.Status)) }
	slices.SortStableFunc(lines, func(a, b line) int { return rank(a) - rank(b) })
	colours := []cli.Colour{cli.Green, cli.Yellow, cli.Red}
	return cli.PrintList(env, format, cli.Pretty, lines, func(l line) {
		env.Printf("%s  %s\n", env.Paint(colours[rank(l)], string(l.Status)), l.Path)
	})
}

func printPatch(env *cli.Env, r *repo.Repository, changes []repo.Change) error {
	quote, err := r.Config().Bool("core.quotePath", true)
	if err != nil {
		return err
	}
	var blobs []repo.ID
	for _, c := range changes {
		blobs = repo.AppendBlobs(blobs, c.Old, c.New)
	}
	if err := r.Objects.Prefetch(context.Background(), blobs...); err != nil {
		return err
	}
	printer := diff.Printer{Blobs: r.Objects, Context: diff.DefaultContext, KeepUTF8: !quote}
	colours := map[byte]cli.Colour{'+': cli.Green, '-': cli.Red, '@': cli.Cyan, 'd': cli.Bold}
	var patch bytes.Buffer
	for i := range changes {
		patch.Reset()
		if err := printer.Patch(&patch, diff.Pairs(changes[i:i+1])); err != nil {
			return err
		}
		for line := range bytes.Lines(patch.Bytes()) {
			text := string(bytes.TrimSuffix(line, []byte("\n")))
			if colour, ok := colours[line[0]]; ok {
				text = env.Paint(colour, text)
			}
			env.Printf("%s\n", text)
		}
	}
	return nil
}
