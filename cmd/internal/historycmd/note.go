package historycmd

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/notes"
)

type noteOptions struct {
	namespace string
	format    *cli.Format
}

func noteCommand() *cli.Command {
	sub := func(name, args, summary string, run func(*noteOptions, *cli.Env, []string) error) *cli.Command {
		return &cli.Command{Name: name, Args: args, Summary: summary, Setup: func(flags *pflag.FlagSet) cli.Run {
			o := &noteOptions{}
			flags.StringVarP(&o.namespace, "namespace", "N", "commits", "use the notes in refs/notes/`NS`")
			if name == "list" {
				o.format = cli.FormatFlag(flags, "format")
			}
			return func(env *cli.Env, args []string) error { return run(o, env, args) }
		}}
	}
	return &cli.Command{
		Name: "note", Summary: "Attach text to commits, as git notes.",
		Help:     "TARGET is a full commit hash, a branch or a tag; the default is the current branch.",
		Examples: []string{"vost note set v1.0 'reviewed'", "vost note get v1.0"},
		Sub: []*cli.Command{
			sub("get", "[TARGET]", "Print a commit's note.", (*noteOptions).get),
			sub("set", "[TARGET] TEXT", "Set or replace a commit's note.", (*noteOptions).set),
			sub("delete", "[TARGET]", "Delete a commit's note.", (*noteOptions).delete),
			sub("list", "", "List the commits that have a note.", (*noteOptions).list),
		},
	}
}

func (o *noteOptions) read(r *repo.Repository) (*notes.Notes, error) {
	return notes.Read(r, repo.NotesPrefix+repo.RefName(o.namespace))
}

// noteTarget returns the object that word names, and what messages call it.
func noteTarget(r *repo.Repository, word string) (repo.ID, string, error) {
	if word = strings.TrimSuffix(word, ":"); word == "" {
		branch, err := address.FindBranch(r, "")
		return branch.ID, branch.Name.Short(), err
	}
	if id, err := repo.ParseID(word); err == nil && len(id.Bytes()) == r.Format().Size() {
		return id, word, nil
	}
	if !address.IsRef(r, word) {
		return repo.ID{}, word, fmt.Errorf("Cannot resolve '%s': not a commit hash, branch, or tag", word)
	}
	ref, err := address.FindCommit(r, word)
	return ref.ID, word, err
}

// with calls use on the notes and the target, again whenever another writer gets there first.
// done is the status line's verb, or "".
func (o *noteOptions) with(env *cli.Env, args []string, done string, use func(*repo.Repository, *notes.Notes, repo.ID) error) error {
	r, err := env.OpenFor(args, "[TARGET]")
	if err != nil {
		return err
	}
	id, name, err := noteTarget(r, optional(args))
	if err != nil {
		return err
	}
	err = fs.Retry(func() error {
		all, err := o.read(r)
		if err != nil {
			return err
		}
		return use(r, all, id)
	})
	if errors.Is(err, notes.ErrNoNote) {
		return fmt.Errorf("No note for %s in namespace '%s'", name, o.namespace)
	}
	if err == nil && done != "" {
		env.Statusf("Note %s for %s", done, name)
	}
	return err
}

func (o *noteOptions) get(env *cli.Env, args []string) error {
	return o.with(env, args, "", func(r *repo.Repository, all *notes.Notes, id repo.ID) error {
		note, err := all.Get(id)
		if err != nil {
			return err
		}
		text, err := r.Objects.Open(note)
		if err != nil {
			return err
		}
		defer text.Close()
		_, err = io.Copy(env.Stdout, text)
		return err
	})
}

func (o *noteOptions) set(env *cli.Env, args []string) error {
	if len(args) > 2 {
		return errors.New("Usage: vost note set [TARGET] TEXT")
	}
	if err := cli.Expect(args, "TEXT", "[TEXT]"); err != nil {
		return err
	}
	last := len(args) - 1
	return o.with(env, args[:last], "set", func(_ *repo.Repository, all *notes.Notes, id repo.ID) error {
		return all.Set(id, []byte(args[last]))
	})
}

func (o *noteOptions) delete(env *cli.Env, args []string) error {
	return o.with(env, args, "deleted", func(_ *repo.Repository, all *notes.Notes, id repo.ID) error { return all.Delete(id) })
}

func (o *noteOptions) list(env *cli.Env, args []string) error {
	r, err := env.OpenFor(args)
	if err != nil {
		return err
	}
	all, err := o.read(r)
	if err != nil {
		return err
	}
	ids, err := all.List()
	if err != nil {
		return err
	}
	return cli.PrintList(env, *o.format, cli.OneLine, ids, func(id repo.ID) { env.Printf("%s\n", id) })
}
