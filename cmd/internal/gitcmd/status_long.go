package gitcmd

import (
	"fmt"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
)

func (o *statusOptions) printLong(s *session, r report) error {
	listsUntracked := o.untracked != "no"
	hints, err := s.repo.Config().Bool("advice.statusHints", true)
	if err != nil {
		return err
	}
	use := func(before, command, after string) string {
		if !hints {
			return ""
		}
		return fmt.Sprintf(` (%s "%s"%s)`, before, s.command(command), after)
	}
	section := func(title string, advice []string, colour cli.Colour, lines []string) {
		s.Printf("%s\n", title)
		for _, line := range advice {
			if line != "" {
				s.Printf(" %s\n", line)
			}
		}
		for _, line := range lines {
			s.Printf("\t%s\n", s.Paint(colour, line))
		}
		s.Printf("\n")
	}

	where := "On branch " + r.head.Name.Short()
	if r.head.Name == repo.HEAD {
		if where, err = s.describeDetached(r.head.ID); err != nil {
			return err
		}
	}
	s.Printf("%s\n", where)
	if r.merging && len(r.unmerged) > 0 {
		section("You have unmerged paths.", []string{use("fix conflicts and run", "commit", ""), use("use", "merge --abort", " to abort the merge")}, "", nil)
	} else if r.merging {
		section("All conflicts fixed but you are still merging.", []string{use("use", "commit", " to conclude merge")}, "", nil)
	}
	if r.head.ID.IsZero() && o.forCommit {
		s.Printf("\nInitial commit\n\n")
	} else if r.head.ID.IsZero() {
		s.Printf("\nNo commits yet\n\n")
	}
	if len(r.staged) > 0 {
		section("Changes to be committed:", nil, cli.Green, s.changeLines(r.staged))
	}
	var lines []string
	for _, u := range r.unmerged {
		_, words := conflictNames(u)
		lines = append(lines, fmt.Sprintf("%-17s%s", words+":", s.quote(s.relative(u.Path))))
	}
	if len(lines) > 0 {
		section("Unmerged paths:", []string{use("use", "add <file>...", " to mark resolution")}, cli.Red, lines)
	}
	if len(r.unstaged) > 0 {
		section("Changes not staged for commit:", []string{
			use("use", "add <file>...", " to update what will be committed"),
			use("use", "checkout -- <file>...", " to discard changes in working directory"),
		}, cli.Red, s.changeLines(r.unstaged))
	}
	lines = nil
	for _, path := range r.untracked {
		lines = append(lines, s.quote(s.relative(path)))
	}
	if len(lines) > 0 {
		section("Untracked files:", []string{use("use", "add <file>...", " to include in what will be committed")}, cli.Red, lines)
	}

	switch {
	case len(r.staged) > 0 || r.merging && len(r.unmerged) == 0:
		if !listsUntracked {
			s.Printf("Untracked files not listed\n")
		}
	case len(r.unstaged)+len(r.unmerged) > 0:
		s.Printf("no changes added to commit%s\n", use("use", "add", ` and/or "`+s.command("commit -a")+`"`))
	case len(r.untracked) > 0:
		s.Printf("nothing added to commit but untracked files present%s\n", use("use", "add", " to track"))
	case r.head.ID.IsZero():
		s.Printf("nothing to commit%s\n", use("create/copy files and use", "add", " to track"))
	case !listsUntracked:
		s.Printf("nothing to commit\n")
	default:
		s.Printf("nothing to commit, working tree clean\n")
	}
	return nil
}

func (s *session) changeLines(pairs []diff.Pair) []string {
	labels := map[byte]string{'A': "new file:", 'D': "deleted:", 'M': "modified:", 'R': "renamed:", 'T': "typechange:"}
	lines := make([]string, len(pairs))
	for i, p := range pairs {
		name := s.quote(s.relative(p.Path))
		if p.From != "" {
			name = s.quote(s.relative(p.From)) + " -> " + name
		}
		lines[i] = fmt.Sprintf("%-12s%s", labels[p.Letter()], name)
	}
	return lines
}

// describeDetached says where HEAD was detached, and whether it has moved on to commit since.
func (s *session) describeDetached(commit repo.ID) (string, error) {
	switches, err := s.switches()
	if err != nil || len(switches) == 0 || s.mounted != nil {
		return "HEAD detached at " + s.short(commit), err
	}
	last := switches[0]
	name := s.short(last.commit)
	if ref, err := s.repo.ResolveName(last.to, repo.TagFirst); err == nil && ref.Name.Under("refs/") {
		if id, err := s.repo.Objects.Peel(ref.ID, repo.CommitType); err == nil && id == last.commit {
			if name = ref.Name.Short(); ref.Name.IsBranch() {
				name = string(ref.Name)
			}
		}
	}
	if last.commit != commit {
		return "HEAD detached from " + name, nil
	}
	return "HEAD detached at " + name, nil
}
