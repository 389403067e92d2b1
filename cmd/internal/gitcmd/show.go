package gitcmd

import (
	"cmp"
	"io"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/gitcmd/revlist"
	"github.com/vostfs/vost/repo"
)

func showCommand() *cli.Command {
	return define(cli.Command{
		Name: "show", Args: "[OBJECT]... [--] [PATH]...", Summary: "Show a commit with its changes, a tag, a tree or a file.",
		Examples: []string{"minigit show --stat v1.0", "minigit show HEAD~2:README.md"},
	}, func(flags *pflag.FlagSet) action {
		p := &logPrinter{combined: true}
		p.declare(flags)
		return func(s *session, args []string) error {
			p.changes.defaultToPatch()
			if err := cmp.Or(s.settle(), p.commits.prepare(s)); err != nil {
				return err
			}
			if err := s.fetchNamed(args...); err != nil {
				return err
			}
			r, names, paths, err := s.revisionsAndPaths(args)
			if p.paths = paths; err == nil && len(names) == 0 {
				names, err = []string{"HEAD"}, s.extend(&r, "HEAD")
			}
			if err != nil {
				return err
			}
			if len(r.hidden) > 0 || len(r.tips) != len(names) {
				log := logOptions{logPrinter: *p, count: -1, query: revlist.Query{Paths: paths}}
				if err := cmp.Or(s.commitsOf(r.tips, &log.query.Tips), s.commitsOf(r.hidden, &log.query.Hidden)); err != nil {
					return err
				}
				return s.paged(func() error { return log.run(s) })
			}
			return s.paged(func() (err error) {
				for i := 0; err == nil && i < len(names); i++ {
					err = p.show(s, names[i], r.tips[i])
				}
				return err
			})
		}
	})
}

func (p *logPrinter) show(s *session, name string, id repo.ID) error {
	kind, err := s.repo.Objects.Type(id)
	if err != nil {
		return err
	}
	if p.started && (kind == repo.TreeType || kind == repo.TagType) {
		s.Printf("\n")
	}
	switch kind {
	case repo.CommitType:
		c, err := s.repo.Objects.Commit(id)
		if err != nil {
			return err
		}
		return p.print(s, revlist.Node{Commit: c})
	case repo.TreeType:
		tree, err := s.repo.Objects.Tree(id)
		s.Printf("%s\n\n", s.Paint(cli.Yellow, "tree "+name))
		for _, e := range tree {
			if e.Mode.IsDir() {
				e.Name += "/"
			}
			s.Printf("%s\n", e.Name)
		}
		p.started = true
		return err
	case repo.TagType:
		tag, err := s.repo.Objects.Tag(id)
		if err != nil {
			return err
		}
		s.Printf("%s\n", s.Paint(cli.Yellow, "tag "+tag.Name))
		if p.commits.style != "oneline" {
			s.Printf("Tagger: %s\n", person(tag.Tagger))
		}
		if p.commits.style == "medium" {
			s.Printf("Date:   %s\n", appendDate(nil, tag.Tagger.When, p.commits.date))
		}
		s.Printf("\n%s", tag.Message)
		p.started = true
		return p.show(s, name, tag.Object)
	default:
		return s.printBlob(id)
	}
}

func (s *session) printBlob(id repo.ID) error {
	blob, err := s.repo.Objects.Open(id)
	if err != nil {
		return err
	}
	defer blob.Close()
	_, err = io.Copy(s.Stdout, blob)
	return err
}
