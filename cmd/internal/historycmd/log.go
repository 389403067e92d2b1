package historycmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

const zonedTime = "2006-01-02T15:04:05-07:00"

type logEntry struct {
	Hash        repo.ID `json:"hash"`
	Message     string  `json:"message"`
	Time        string  `json:"time"`
	AuthorName  string  `json:"author_name"`
	AuthorEmail string  `json:"author_email"`
	Branch      *string `json:"branch"`
}

func logCommand() *cli.Command {
	return &cli.Command{
		Name: "log", Args: "[TARGET]", Summary: "List commits, newest first.",
		Help: `TARGET is REF, REF~N, ~N, REF:PATH or a path. History follows first parents.
--back applies first, and --path, --match and --before then list every commit that passes.`,
		Examples: []string{"vost log main:config.json    # the commits that changed one file", "vost log --match 'deploy*' --format json"},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			snap := storeflags.SnapFlags(flags)
			flags.StringVar(&snap.Path, "at", "", "the same as --path")
			flags.Lookup("at").Hidden = true
			format := cli.FormatFlag(flags, "format")
			return func(env *cli.Env, args []string) error { return runLog(env, snap, *format, args) }
		},
	}
}

func runLog(env *cli.Env, snap *storeflags.Snap, format cli.Format, args []string) error {
	r, err := env.OpenFor(args, "[TARGET]")
	if err != nil {
		return err
	}
	target, err := logTarget(r, snap, optional(args))
	if err != nil {
		return err
	}
	selector, err := targetSelector(env, snap, target, storeflags.Target)
	if err != nil {
		return err
	}
	selector.Ancestor = selector.Back
	start, err := selector.Start(r)
	if err != nil {
		return err
	}
	var branch *string
	if start.Name != "" {
		branch = new(start.Name.Short())
	}
	show := func(entries ...logEntry) error {
		return cli.PrintList(env, format, cli.Pretty, entries, func(e logEntry) {
			env.Printf("%s  %s  %s\n", env.Paint(cli.Yellow, e.Hash.Short()), e.Time, e.Message)
		})
	}
	var array []logEntry // the other formats are printed as they come
	for c, err := range selector.Passing(r.Objects, start.ID) {
		if err != nil {
			return err
		}
		e := logEntry{c.ID, strings.TrimRight(c.Message, "\n"), c.Committer.When.Format(zonedTime), c.Author.Name, c.Author.Email, branch}
		if format == cli.JSON {
			array = append(array, e)
		} else if err := show(e); err != nil {
			return err
		}
	}
	return show(array...)
}

// targetSelector folds a TARGET into the flags, with its path as --path.
func targetSelector(env *cli.Env, snap *storeflags.Snap, target string, role storeflags.Role) (address.Selector, error) {
	snap, path, err := snap.WithTarget(env, target, role)
	if err != nil {
		return address.Selector{}, err
	}
	if path != "" {
		snap.Path = string(path)
	}
	return snap.Selector(address.Address{})
}

// logTarget turns a word that is no ref into a path, if history touches that path.
func logTarget(r *repo.Repository, snap *storeflags.Snap, word string) (string, error) {
	if word == "" || strings.Contains(word, ":") {
		return word, nil
	}
	revision, notRef := address.ParseRevision(word)
	if notRef == nil {
		if _, err := address.FindCommit(r, revision.Ref); revision.Ref == "" || !errors.Is(err, address.ErrUnknownRef) {
			return word, nil
		}
		notRef = fmt.Errorf("%w: %s", address.ErrUnknownRef, word)
	}
	path, err := address.CleanNonRoot(word)
	if err != nil {
		return "", notRef
	}
	touching, err := (&storeflags.Snap{Ref: snap.Ref, Branch: snap.Branch, Filter: snap.Filter, Path: string(path)}).Selector(address.Address{})
	if err == nil {
		_, err = touching.Select(r)
	}
	if errors.Is(err, address.ErrNoMatch) {
		err = notRef
	}
	return ":" + word, err
}
