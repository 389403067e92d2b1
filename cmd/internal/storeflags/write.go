package storeflags

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// Write is the flags of a command that commits.
type Write struct {
	Message, Tag   string
	ForceTag       bool
	Parents        []string
	UpdateWorkTree bool
	// NoCreate keeps a missing repository from being created. It is set unless the command has
	// the flag.
	NoCreate bool
	DryRun   bool
}

// WriteFlags declares -m, --tag, --force-tag and --update-worktree. Its methods declare the rest:
//
//	write := storeflags.WriteFlags(flags).WithParent(flags).WithCreate(flags)
func WriteFlags(flags *pflag.FlagSet) *Write {
	w := &Write{NoCreate: true}
	flags.StringVarP(&w.Message, "message", "m", "",
		"the commit message; `TEXT` may hold {default}, {op}, {add_count}, {update_count}, {delete_count} and {total_count}")
	flags.StringVar(&w.Tag, "tag", "", "tag the resulting commit as `NAME`")
	flags.BoolVar(&w.ForceTag, "force-tag", false, "let --tag replace an existing tag")
	UpdateWorkTreeFlag(flags, &w.UpdateWorkTree)
	return w
}

// WithParent declares --parent.
func (w *Write) WithParent(flags *pflag.FlagSet) *Write {
	flags.StringArrayVar(&w.Parents, "parent", nil, "record `REF` as a further parent, merging nothing (repeatable)")
	return w
}

// WithCreate lets the command create a missing repository, and declares --no-create.
func (w *Write) WithCreate(flags *pflag.FlagSet) *Write {
	flags.BoolVar(&w.NoCreate, "no-create", false, "fail if the repository does not exist")
	return w
}

// WithDryRun declares -n.
func (w *Write) WithDryRun(flags *pflag.FlagSet) *Write {
	flags.BoolVarP(&w.DryRun, "dry-run", "n", false, "print the plan and change nothing")
	return w
}

// Destination is a branch that a command may commit to. Blobs can be stored through its Writer
// before Commit is called. The caller must call Close.
type Destination struct {
	*fs.Batch
	Repository *repo.Repository
	Branch     repo.RefName

	flags   *Write
	parents []repo.ID
}

// Open makes every check that needs no plan, and returns the branch of dest's ref, else the one
// that branch names (the value of -b). It creates the repository if the flags allow that.
func (w *Write) Open(env *cli.Env, branch string, dest address.Address) (*Destination, error) {
	if dest.Ref != "" && branch != "" {
		return nil, errBranchAndRef
	}
	if dest.Back > 0 {
		return nil, address.ErrHistorical
	}
	if err := fs.Template(w.Message).Check(); err != nil {
		return nil, err
	}
	r, err := w.repository(env, cmp.Or(dest.Ref, branch, address.DefaultBranch))
	if err != nil {
		return nil, err
	}
	d := &Destination{Repository: r, flags: w}
	if d.Branch, err = address.Writable(r, dest, branch); err != nil {
		return nil, err
	}
	if !w.UpdateWorkTree && !w.DryRun {
		if err := fs.CheckMovable(r, d.Branch); err != nil {
			return nil, err
		}
	}
	if err := w.checkTag(r); err != nil {
		return nil, err
	}
	for _, word := range w.Parents {
		parent, err := findParent(r, word)
		if err != nil {
			return nil, err
		}
		d.parents = append(d.parents, parent)
	}
	d.Batch, err = fs.NewBatch(r, d.Branch)
	return d, err
}

func (w *Write) repository(env *cli.Env, branch string) (*repo.Repository, error) {
	r, err := env.Open()
	if !errors.Is(err, repo.ErrNoRepository) || w.NoCreate || w.DryRun {
		return r, err
	}
	// What is bound to fail in a new repository must not leave one behind.
	for _, parent := range w.Parents {
		if parent != branch {
			return nil, fmt.Errorf("%w: %s", address.ErrUnknownRef, parent)
		}
	}
	if w.Tag != "" {
		if err := repo.TagRef(w.Tag).CheckPortable(); err != nil {
			return nil, err
		}
	}
	return env.OpenOrCreate(repo.InitOptions{Branch: repo.Branch(branch), FirstCommit: true})
}

func findParent(r *repo.Repository, word string) (repo.ID, error) {
	a, err := address.ParseRevision(word)
	if err != nil {
		return repo.ID{}, err
	}
	ref, err := address.Selector{Ref: a.Ref, Ancestor: a.Back}.Start(r)
	return ref.ID, err
}

// Commit has mounts commit what is pending on the branch, calls plan to edit the fresh tip,
// commits, and sets --tag. It calls plan again whenever another writer gets there first.
// In a dry run it only calls plan, once, and plan must then store nothing. It may be called once.
func (d *Destination) Commit(op fs.Op, plan func() error) (fs.Result, error) {
	if d.flags.DryRun {
		return fs.Result{Tip: d.Base().Commit().ID}, plan()
	}
	if err := mount.Settle(d.Repository, d.Branch); err != nil {
		return fs.Result{}, err
	}
	if err := d.Restart(); err != nil {
		return fs.Result{}, err
	}
	options := fs.CommitOptions{Message: fs.Template(d.flags.Message), Op: op, Parents: d.parents, UpdateWorkTree: d.flags.UpdateWorkTree}
	result, err := d.Apply(options, func() error {
		// Planning can take long, and the branch or the tag may come or go meanwhile.
		if d.Base().Commit().ID.IsZero() {
			return fmt.Errorf("%w: %s", address.ErrNoBranch, d.Branch.Short())
		}
		if err := plan(); err != nil {
			return err
		}
		return d.flags.checkTag(d.Repository)
	})
	if err == nil {
		// Closing can still find that `git gc` took objects away, which a deferred Close would hide.
		err = errors.Join(d.flags.setTag(d.Repository, result.Tip), d.Close())
	}
	return result, err
}
