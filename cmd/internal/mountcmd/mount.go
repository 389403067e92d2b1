package mountcmd

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/cmd/internal/upstream"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
)

type mountFlags struct {
	options              mount.Options
	snap                 *storeflags.Snap
	foreground, noCreate bool
	sync                 bool
	cacheSize            byteSize
	views                []string
}

func mountCommand() *cli.Command {
	return &cli.Command{
		Name: "mount", Args: "DIR", Summary: "Mount a repository as a directory.",
		Help: `Returns once DIR answers. Creates DIR, and a missing repository. If the repository is a URL it is
cloned without its files, which are fetched when they are read.

  refs/BRANCH/         the branch's files; writes become commits
  refs/BRANCH~N/       N commits back
  refs/BRANCH@DATE/    as of an ISO date or time
  views/NAME/BRANCH/   the branch through a filter; see "vost view"
  tags/, remotes/, commits/ID/, history/BRANCH/

With -b, --ref, --path, --match, --before, --back or --filter, DIR shows only that one tree. It is
writable if it is a branch's tip.`,
		Examples: []string{
			"vost mount -r data.git mnt",
			"vost mount -r data.git -b main site        # only main, at the root",
			"vost mount -r git@example.com:notes.git --sync notes",
			"vost mount -r data.git --manual mnt        # commit only on flush",
			"vost mount -r data.git --ref v1.0 release  # read-only",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			m := &mountFlags{cacheSize: 64 << 20}
			o := &m.options
			flags.BoolVarP(&m.foreground, "foreground", "f", false, "stay in the foreground, and log to stderr")
			flags.BoolVar(&o.ReadOnly, "read-only", false, "allow no writes; reads are faster")
			flags.BoolVar(&o.AllowOther, "allow-other", false, "let other users in, with permissions checked")
			flags.BoolVar(&m.noCreate, "no-create", false, "fail if the repository is missing")
			flags.DurationVar(&o.CommitAfter, "commit-after", time.Second, "commit after this much quiet")
			flags.DurationVar(&o.CommitMax, "commit-max", 30*time.Second, "under steady writing, commit at least this often")
			flags.BoolVar(&o.Manual, "manual", false, "commit only on flush, commit and unmount")
			flags.StringVarP((*string)(&o.Message), "message", "m", "", "the `TEMPLATE` of commit messages")
			storeflags.UpdateWorkTreeFlag(flags, &o.UpdateWorkTree)
			m.snap = storeflags.SnapFlags(flags)
			flags.BoolVar(&m.sync, "sync", false, "pull from the remote and push to it, while mounted")
			flags.DurationVar(&o.SyncEvery, "sync-every", 10*time.Second, "how often to sync; implies --sync")
			flags.String("state-dir", "", "the `DIR` for clones of URLs (default $XDG_STATE_HOME/vost/clones)")
			flags.StringArrayVar(&m.views, "view", nil, "show `NAME=FILTER` under views/, in this mount only (repeatable)")
			flags.Var(&m.cacheSize, "cache-size", "the bound on the caches of trees and delta bases")
			flags.BoolVar(&o.Debug, "debug", false, "log every request")
			flags.BoolVar(&o.SingleThreaded, "nothreads", false, "handle one request at a time")
			return func(env *cli.Env, args []string) error {
				m.sync = m.sync || (flags.Changed("sync-every") && !flags.Changed("sync"))
				return m.run(env, args)
			}
		},
	}
}

func (m *mountFlags) run(env *cli.Env, args []string) error {
	if err := cli.Expect(args, "DIR"); len(args) == 2 {
		return hint.With(err, "name the repository with -r: `vost mount -r REPOSITORY DIR`")
	} else if err != nil {
		return err
	}
	if m.options.CommitAfter <= 0 || m.options.CommitMax <= 0 {
		return cli.Usagef("--commit-after and --commit-max must be above zero.")
	}
	if err := m.options.Message.Check(); err != nil {
		return err
	}
	if m.options.SyncEvery <= 0 {
		return cli.Usagef("--sync-every must be above zero.")
	}
	if !m.sync {
		m.options.SyncEvery = 0
	}
	var err error
	if m.options.Views, err = parseViews(m.views); err != nil {
		return err
	}
	if len(m.views) > 0 && (m.snap.Branch != "" || m.snap.Chooses()) {
		return cli.Usagef("A mount of one tree has no views/. Use --filter in place of --view.")
	}
	d := inheritDaemon()
	if d == nil {
		if err := upstream.Clone(env, args[0], !m.options.ReadOnly); err != nil {
			return err
		}
	}
	if d == nil && !m.foreground {
		return startDaemon(env)
	}
	return serve(env, d, &m.options, args[0], func() (*mount.Server, string, error) { return m.mount(env, args[0]) })
}

// mount returns the server, and what to tell the user.
func (m *mountFlags) mount(env *cli.Env, dir string) (*mount.Server, string, error) {
	r, created, err := m.open(env, dir)
	if err != nil {
		return nil, "", err
	}
	r.Objects.SetCacheSize(int64(m.cacheSize))
	if err := m.chooseRoot(env, r); err != nil {
		return nil, "", err
	}
	server, err := mount.Mount(r, dir, m.options)
	if err != nil {
		return nil, "", err
	}
	name := cmp.Or(env.NamedRepo(), r.WorkTree(), r.GitDir())
	if origin := env.Origin(); origin != nil {
		name = origin.String()
	}
	var text strings.Builder
	if created {
		fmt.Fprintf(&text, "Created the repository %s\n", name)
	}
	fmt.Fprintf(&text, "Mounted %s on %s\n  Files:    %s/\n  Unmount:  vost unmount %s\n", name, dir, m.filesAt(r, dir), cli.ShellWord(dir))
	for _, c := range r.Checkouts() {
		shown := m.options.Snapshot == nil && cmp.Or(m.options.Branch, c.Branch) == c.Branch
		if shown && !m.options.UpdateWorkTree && !m.options.ReadOnly {
			fmt.Fprintf(&text, "Branch %s is read-only, since it is checked out in %s. With --update-worktree it is writable.\n", c.Branch.Short(), c.Dir)
		}
	}
	return server, text.String(), nil
}

// open checks the mount point before it creates a repository, so that a failure leaves nothing.
func (m *mountFlags) open(env *cli.Env, dir string) (r *repo.Repository, created bool, err error) {
	if r, err = env.Open(); !errors.Is(err, repo.ErrNoRepository) {
		return r, false, err
	}
	if m.noCreate || m.sync || m.options.ReadOnly || m.snap.Chooses() {
		return nil, false, hint.With(err, "check the path, or create the repository with `vost init -r "+cli.ShellWord(env.NamedRepo())+"`")
	}
	if _, err := mount.Prepare(env.NamedRepo(), dir); err != nil {
		return nil, false, err
	}
	r, err = env.OpenOrCreate(repo.InitOptions{Branch: repo.Branch(cmp.Or(m.snap.Branch, address.DefaultBranch)), FirstCommit: true})
	return r, true, err
}

func (m *mountFlags) chooseRoot(env *cli.Env, r *repo.Repository) error {
	if m.snap.Branch == "" && !m.snap.Chooses() {
		return nil
	}
	whole := *m.snap
	if whole.Filter = ""; m.snap.Filter != "" {
		var err error
		if m.options.Filter, err = filter.ViewsOf(r).Text(m.snap.Filter); err != nil {
			return err
		}
		m.options.Filter = cmp.Or(m.options.Filter, ":empty")
	}
	if head, err := r.Refs.Head(); err == nil && head.Name == repo.Branch(m.snap.Branch) && !whole.Chooses() {
		m.options.Branch = head.Name // it may be unborn
		return nil
	}
	chosen, err := (&storeflags.Snap{Branch: whole.Branch, Ref: whole.Ref}).Select(env, address.Address{})
	if err != nil {
		return err
	}
	if chosen.Ref.IsBranch() && !m.snap.LooksBack() {
		m.options.Branch = chosen.Ref
		return nil
	}
	m.options.Snapshot = func() (*fs.Snapshot, error) {
		chosen, err := m.snap.SelectFiles(env, address.Address{})
		return chosen.Snapshot, err
	}
	return nil
}

func (m *mountFlags) filesAt(r *repo.Repository, dir string) string {
	if m.options.Branch != "" || m.options.Snapshot != nil {
		return filepath.Clean(dir)
	}
	if head, err := r.Refs.Head(); err == nil && head.Name.IsBranch() {
		return filepath.Join(dir, "refs", head.Name.Short())
	}
	return filepath.Join(dir, "HEAD")
}
