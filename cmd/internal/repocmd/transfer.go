package repocmd

import (
	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/remote"
)

const urlHelp = `URL is a local path, a file://, http(s)://, git:// or ssh:// URL, or user@host:path. A name that
ends in .bundle is a git bundle. The transfer, and its credentials, are those of your own git.`

// transferFlags is what backup and restore share.
type transferFlags struct {
	dryRun bool
	refs   []string
	format string
	output *cli.Format
}

func (t *transferFlags) declare(flags *pflag.FlagSet) {
	flags.BoolVarP(&t.dryRun, "dry-run", "n", false, "print the plan and change nothing")
	flags.StringArrayVar(&t.refs, "ref", nil, "transfer only `REF`; SRC:DST renames it (repeatable)")
	cli.Choice(flags, &t.format, "format", "take URL as a bundle, whatever its name", "bundle")
	t.output = cli.FormatFlag(flags, "output-format")
}

func (t *transferFlags) parse(args []string) (other remote.Remote, specs []remote.RefSpec, err error) {
	if err := cli.Expect(args, "URL"); err != nil {
		return other, nil, err
	}
	for _, text := range t.refs {
		spec, err := remote.ParseRefSpec(text)
		if err != nil {
			return other, nil, cli.Usagef("Invalid value for '--ref': %v", err)
		}
		specs = append(specs, spec)
	}
	open := remote.New
	if t.format != "" {
		open = remote.NewBundle
	}
	other, err = open(args[0])
	return other, specs, err
}

type plannedRef struct {
	Action remote.Action `json:"action,omitempty"`
	Ref    repo.RefName  `json:"ref"`
	Old    repo.ID       `json:"old_target,omitzero"`
	New    repo.ID       `json:"new_target,omitzero"`
}

// printPlan prints a dry run. verb is "push" or "pull".
func (t *transferFlags) printPlan(env *cli.Env, changes []remote.Change, verb string) error {
	lines := make([]plannedRef, len(changes))
	groups := map[remote.Action][]plannedRef{remote.Create: {}, remote.Update: {}, remote.Delete: {}}
	for i, c := range changes {
		lines[i] = plannedRef{c.Action(), c.Ref, c.Old, c.New}
		groups[c.Action()] = append(groups[c.Action()], plannedRef{"", c.Ref, c.Old, c.New})
	}
	switch {
	case *t.output == cli.JSON:
		return cli.PrintJSON(env, struct {
			Add    []plannedRef `json:"add"`
			Update []plannedRef `json:"update"`
			Delete []plannedRef `json:"delete"`
			Total  int          `json:"total"`
			InSync bool         `json:"in_sync"`
		}{groups[remote.Create], groups[remote.Update], groups[remote.Delete], len(lines), len(lines) == 0}, cli.Pretty)
	case *t.output == cli.JSONL:
		return cli.PrintList(env, cli.JSONL, cli.OneLine, lines, nil)
	case len(lines) == 0:
		env.Printf("Nothing to %s — already in sync.\n", verb)
		return nil
	}
	for _, l := range lines {
		targets := map[remote.Action]string{remote.Create: l.New.Short(), remote.Update: l.Old.Short() + " -> " + l.New.Short(), remote.Delete: l.Old.Short()}
		env.Printf("  %s  %s  %s\n", l.Action, l.Ref, targets[l.Action])
	}
	env.Printf("%d ref(s) would be changed.\n", len(lines))
	return nil
}
