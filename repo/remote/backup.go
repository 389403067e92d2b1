package remote

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/repo"
)

// pushBatch is how many refs go on one command line.
const pushBatch = 400

// BackupOptions shape a backup.
type BackupOptions struct {
	// Refs are the refs to send. With none, every ref is sent and the remote's others are deleted.
	Refs []RefSpec
	// Squash gives each ref of a bundle one parentless commit.
	Squash bool
	DryRun bool
}

// BackupResult is what a backup did, or would do.
type BackupResult struct {
	Changes []Change
	// Skipped are refs directly below "refs/", such as refs/stash, which git refuses to receive.
	Skipped []repo.RefName
}

// Backup forces the remote's refs to be r's. It creates a missing local remote as a bare
// repository, and replaces a bundle.
func (m Remote) Backup(ctx context.Context, r *repo.Repository, options BackupOptions) (result BackupResult, err error) {
	if options.Squash && !m.bundle {
		return result, errors.New("squash is only supported for bundle output")
	}
	wanted, err := localRefs(r)
	if err == nil {
		wanted, err = wanted.choose(r, options.Refs)
	}
	if err != nil {
		return result, err
	}
	if m.bundle {
		result.Changes, err = m.writeBundle(ctx, r, wanted, options)
		return result, err
	}
	var theirs []repo.Ref
	missing := m.missing()
	if !missing {
		if theirs, err = m.List(ctx, r); err != nil {
			return result, err
		}
	}
	for _, c := range setOf(theirs).changesTo(wanted, len(options.Refs) == 0) {
		if strings.Count(string(c.Ref), "/") > 1 {
			result.Changes = append(result.Changes, c)
		} else if c.Action() != Delete {
			result.Skipped = append(result.Skipped, c.Ref)
		}
	}
	if options.DryRun {
		return result, nil
	}
	if missing {
		if err := m.create(ctx, r); err != nil {
			return result, err
		}
	}
	return result, m.push(ctx, r, result.Changes, setOf(theirs).clashes(wanted))
}

// missing reports whether m is a local path with nothing at it, or an empty directory.
func (m Remote) missing() bool {
	if m.url.Path() == "" {
		return false
	}
	entries, err := os.ReadDir(m.url.Path())
	return errors.Is(err, fs.ErrNotExist) || (err == nil && len(entries) == 0)
}

func (m Remote) create(ctx context.Context, like *repo.Repository) error {
	options := repo.InitOptions{Format: like.Format(), Branch: repo.Branch("main")}
	if head, err := like.Refs.Head(); err == nil && head.Name.IsBranch() {
		options.Branch = head.Name
	}
	if _, err := os.Stat(m.url.Path()); err == nil {
		// The empty directory may be a mount point, or have permissions of its own, so it stays.
		init := m.call(nil, "init", "--quiet", "--bare", "--object-format="+like.Format().String(), "--initial-branch="+options.Branch.Short())
		return errors.Join(init.Run(ctx), durable.SyncAll(m.url.Path()))
	}
	made, err := repo.Init(m.url.Path(), options)
	if err != nil {
		return err
	}
	return made.Close()
}

// push deletes last, so that a backup that fails half-way has lost nothing. Only a ref that
// stands in the way of a new one goes first.
func (m Remote) push(ctx context.Context, r *repo.Repository, changes []Change, clashes [][2]repo.RefName) error {
	m, bare, err := m.locate()
	if err != nil {
		return err
	}
	push := m.call(r, "push", "--quiet", "--no-follow-tags", "--recurse-submodules=no")
	if bare {
		push.Options = append(push.Options, "--receive-pack=git -c receive.denyDeleteCurrent=ignore -c core.fsync=all receive-pack")
	}
	var first, middle, last []string
	for _, c := range changes {
		switch {
		case c.Action() != Delete:
			middle = append(middle, "+"+c.New.String()+":"+string(c.Ref))
		case slices.ContainsFunc(clashes, func(pair [2]repo.RefName) bool { return slices.Contains(pair[:], c.Ref) }):
			first = append(first, ":"+string(c.Ref))
		default:
			last = append(last, ":"+string(c.Ref))
		}
	}
	for _, specs := range [][]string{first, middle, last} {
		for push.Operands = range slices.Chunk(specs, pushBatch) {
			if err := push.Run(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
