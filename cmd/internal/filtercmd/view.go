package filtercmd

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo/filter"
)

func viewCommand() *cli.Command {
	return &cli.Command{
		Name:    "view",
		Summary: "Keep filters by name. Mounts show them under views/.",
		Examples: []string{
			"vost view set ui :/libs/ui    # mnt/views/ui/main is that directory, with its own history",
			"vost view set docs '::**/*.md'",
		},
		Setup: listViews,
		Sub: []*cli.Command{
			{Name: "list", Summary: "List the views and their filters.", Setup: listViews},
			{Name: "set", Args: "NAME FILTER", Summary: "Create or replace a view.", Help: "`vost filter --help` lists the filters.", Setup: setView},
			{Name: "delete", Args: "NAME", Summary: "Delete a view. No file is deleted with it.", Setup: deleteView},
		},
	}
}

// withViews checks args against names, and gives use the repository's views.
func withViews(env *cli.Env, args, names []string, use func(filter.Views) error) error {
	if err := cli.Expect(args, names...); err != nil {
		return err
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	return use(filter.ViewsOf(r))
}

func setView(flags *pflag.FlagSet) cli.Run {
	var file string
	fileFlag(flags, &file)
	return func(env *cli.Env, args []string) error {
		return withViews(env, args, []string{"NAME", "[FILTER]"}, func(views filter.Views) error {
			text, _, err := takeFilter(file, args[1:])
			if err == nil {
				err = views.Set(args[0], text)
			}
			if err == nil {
				env.Statusf("Set view %s", args[0])
			}
			return err
		})
	}
}

func deleteView(*pflag.FlagSet) cli.Run {
	return func(env *cli.Env, args []string) error {
		return withViews(env, args, []string{"NAME"}, func(views filter.Views) error {
			err := views.Delete(args[0])
			if err == nil {
				env.Statusf("Deleted view %s", args[0])
			}
			return err
		})
	}
}

type listedView struct {
	Name   string `json:"name"`
	Filter string `json:"filter"`
}

func listViews(flags *pflag.FlagSet) cli.Run {
	format := cli.FormatFlag(flags, "format")
	return func(env *cli.Env, args []string) error {
		return withViews(env, args, nil, func(views filter.Views) error {
			names, err := views.Names()
			listed, width := make([]listedView, len(names)), 0
			for i := 0; err == nil && i < len(names); i++ {
				listed[i].Name, width = names[i], max(width, len(names[i]))
				listed[i].Filter, err = views.Get(names[i])
			}
			if err != nil {
				return err
			}
			nextLine := strings.NewReplacer("\r", "", "\n", "\n"+strings.Repeat(" ", width+2))
			return cli.PrintList(env, *format, cli.OneLine, listed, func(v listedView) {
				env.Printf("%-*s  %s\n", width, v.Name, nextLine.Replace(v.Filter))
			})
		})
	}
}
