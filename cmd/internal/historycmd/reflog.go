package historycmd

import (
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

type reflogOptions struct {
	branch string
	format *cli.Format
	limit  int
}

type reflogEntry struct {
	Old       string `json:"old_sha"`
	New       string `json:"new_sha"`
	Committer string `json:"committer"`
	Timestamp int64  `json:"timestamp"`
	Time      string `json:"time"`
	Message   string `json:"message"`
}

func reflogCommand() *cli.Command {
	return &cli.Command{
		Name: "reflog", Summary: "List the moves of a branch, oldest first.",
		Examples: []string{"vost reflog -n 10"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &reflogOptions{}
			storeflags.BranchFlag(flags, &o.branch)
			flags.IntVarP(&o.limit, "limit", "n", 0, "show only the last `N` entries (0: all)")
			o.format = cli.FormatFlag(flags, "format")
			return o.run
		},
	}
}

func readReflog(r *repo.Repository, branch repo.RefName) ([]repo.LogEntry, error) {
	entries, err := r.Refs.Log(branch)
	if err == nil && len(entries) == 0 {
		err = fmt.Errorf("No reflog found for branch '%s'", branch.Short())
	}
	return entries, err
}

func (o *reflogOptions) run(env *cli.Env, args []string) error {
	if err := cli.Expect(args); err != nil {
		return err
	}
	if o.limit < 0 {
		return cli.Usagef("Invalid value for '--limit': %d is negative.", o.limit)
	}
	r, err := env.Open()
	if err != nil {
		return err
	}
	branch, err := address.FindBranch(r, o.branch)
	if err != nil {
		return err
	}
	log, err := readReflog(r, branch.Name)
	if err != nil {
		return err
	}
	if o.limit > 0 {
		log = log[max(len(log)-o.limit, 0):]
	}
	entries := make([]reflogEntry, len(log))
	for i, e := range log {
		who := e.Committer
		entries[i] = reflogEntry{r.Format().Hex(e.Old), r.Format().Hex(e.New), who.Name + " <" + who.Email + ">",
			who.When.Unix(), who.When.Local().Format("2006-01-02T15:04:05"), e.Message}
	}
	if *o.format == cli.Text {
		env.Printf("Reflog for branch '%s' (%d entries):\n\n", branch.Name.Short(), len(entries))
	}
	index := 0
	return cli.PrintList(env, *o.format, cli.Pretty, entries, func(e reflogEntry) {
		env.Printf("  [%d] %s (%s)\n      %s\n\n", index, env.Paint(cli.Yellow, e.New[:7]), time.Unix(e.Timestamp, 0).Format(time.DateTime), e.Message)
		index++
	})
}
