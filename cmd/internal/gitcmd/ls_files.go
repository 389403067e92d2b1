package gitcmd

import (
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

type lsFilesOptions struct {
	cached, stage, unmerged, modified, deleted, others bool
	excludeStandard, mustMatch, fullName, raw          bool
}

func lsFilesCommand() *cli.Command {
	return define(cli.Command{
		Name: "ls-files", Args: "[PATH]...", Summary: "List the files in the index.",
		Examples: []string{"minigit ls-files --stage", "minigit ls-files -o --exclude-standard"},
	}, func(flags *pflag.FlagSet) action {
		var o lsFilesOptions
		flags.BoolVarP(&o.stage, "stage", "s", false, "give each entry's mode, id and stage")
		flags.BoolVar(&o.stage, "staged", false, "the same as --stage")
		flags.BoolVarP(&o.cached, "cached", "c", false, "list tracked files, as by default")
		flags.BoolVarP(&o.unmerged, "unmerged", "u", false, "list the entries in conflict")
		flags.BoolVarP(&o.modified, "modified", "m", false, "list changed and deleted files")
		flags.BoolVarP(&o.deleted, "deleted", "d", false, "list deleted files")
		flags.BoolVarP(&o.others, "others", "o", false, "list untracked files")
		flags.BoolVar(&o.excludeStandard, "exclude-standard", false, "leave ignored files out of those")
		flags.BoolVar(&o.mustMatch, "error-unmatch", false, "fail if a PATH is not tracked")
		flags.BoolVar(&o.fullName, "full-name", false, "give paths from the top")
		rawFlag(flags, &o.raw)
		return o.run
	})
}

func (o *lsFilesOptions) run(s *session, args []string) error {
	t, err := s.workTree(worktree.Open, "`vost ls-tree -r HEAD` lists what is committed, and `vost status` what is pending")
	if err != nil {
		return err
	}
	paths, err := s.pathspecHere(args)
	if err != nil {
		return err
	}
	status, scans := &worktree.Status{}, o.modified || o.deleted || o.others
	if scans {
		options := worktree.ScanOptions{Paths: paths, NoIgnores: !o.excludeStandard}
		if o.others {
			options.Untracked = worktree.UntrackedFiles
		}
		if status, err = t.Scan(options); err != nil {
			return err
		}
	}
	name := s.relative
	if o.fullName {
		name = func(path repo.Path) string { return string(path) }
	}
	for _, path := range status.Untracked {
		s.printName(name(path), o.raw)
	}
	onDisk := map[repo.Path]bool{}
	for _, c := range slices.Concat(status.Changes, status.Conflicted) {
		onDisk[c.Path] = c.New.Exists()
	}
	o.stage = o.stage || o.unmerged
	for _, e := range t.Entries() {
		exists, changed := onDisk[e.Path]
		listed := (o.cached || o.stage || !scans) && (!o.unmerged || e.Stage != worktree.Merged)
		for _, wanted := range [...]bool{listed, o.deleted && changed && !exists, o.modified && changed} {
			if !wanted || !paths.Match(e.Path) {
				continue
			}
			if o.stage {
				s.Printf("%s %s %d\t", e.Mode, e.ID, e.Stage)
			}
			s.printName(name(e.Path), o.raw)
		}
	}
	if o.mustMatch && len(args) > 0 {
		return failedIfNoMatch(paths.Require(t.Paths()))
	}
	return nil
}
