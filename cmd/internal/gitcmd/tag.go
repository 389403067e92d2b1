package gitcmd

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

type tagOptions struct {
	message                                 messageFlags
	annotate, remove, list, force, subjects bool
}

func tagCommand() *cli.Command {
	return define(cli.Command{
		Name: "tag", Args: "[NAME [COMMIT]]", Summary: "List, create or delete tags.",
		Examples: []string{"minigit tag -a v1.0 -m 'First release'", "minigit tag -l 'v1.*'"},
	}, func(flags *pflag.FlagSet) action {
		var o tagOptions
		flags.BoolVarP(&o.annotate, "annotate", "a", false, "make a tag object, with a message")
		o.message.declare(flags)
		flags.BoolVarP(&o.force, "force", "f", false, "replace a tag that exists")
		flags.BoolVarP(&o.remove, "delete", "d", false, "delete the named tags")
		flags.BoolVarP(&o.list, "list", "l", false, "list the tags that match the given patterns")
		flags.BoolVarP(&o.subjects, "subjects", "n", false, "list each tag with the first line of its message")
		return o.run
	})
}

func (o *tagOptions) run(s *session, args []string) error {
	o.annotate = o.annotate || o.message.given()
	switch {
	case o.remove:
		return s.each(args, func(name string) error { return s.deleteTag(repo.TagRef(name)) })
	case o.list || o.subjects || len(args) == 0 && !o.annotate && !o.force:
		return o.print(s, args)
	}
	if err := cli.Expect(args, "NAME", "[COMMIT]"); err != nil {
		return err
	}
	if err := s.settle(); err != nil {
		return err
	}
	name, revision := repo.TagRef(args[0]), append(args, "HEAD")[1]
	target, err := s.resolve(revision)
	if errors.Is(err, repo.ErrNotFound) {
		return fmt.Errorf("Failed to resolve '%s' as a valid ref.", revision)
	} else if err != nil {
		return err
	}
	old, err := s.repo.Refs.Read(name)
	switch {
	case err != nil:
		return err
	case old.IsZero() && s.repo.Refs.CheckNew(name) != nil:
		return invalidName(name, "tag")
	case !old.IsZero() && !o.force:
		return fmt.Errorf("tag '%s' already exists", name.Short())
	}
	return s.store(func(w *repo.Writer) (err error) {
		if o.annotate {
			if target, err = o.annotation(s, w, name, target); err != nil {
				return err
			}
		}
		if err = s.repo.Refs.Publish(w, name, repo.Match(old), target, ""); err == nil && !old.IsZero() && old != target {
			s.Printf("Updated tag '%s' (was %s)\n", name.Short(), s.short(old))
		}
		return err
	})
}

func (o *tagOptions) annotation(s *session, w *repo.Writer, name repo.RefName, target repo.ID) (repo.ID, error) {
	if !o.message.given() {
		return repo.ID{}, hint.With(errors.New("no tag message?"), "give one with -m")
	}
	message, messageErr := o.message.read(s.Stdin)
	kind, kindErr := s.repo.Objects.Type(target)
	tagger, taggerErr := s.repo.Committer(time.Now())
	if err := errors.Join(messageErr, kindErr, taggerErr); err != nil {
		return repo.ID{}, err
	}
	tag := repo.Tag{Object: target, Type: kind, Name: name.Short(), Tagger: tagger, Message: tidy(message, true)}
	return w.Put(repo.TagType, tag.Encode())
}

func (s *session) deleteTag(name repo.RefName) error {
	id, err := s.repo.Refs.Read(name)
	if err == nil && id.IsZero() {
		return failedf("tag '%s' not found.", name.Short())
	}
	if err == nil {
		err = s.repo.Refs.Delete(name, repo.Match(id))
	}
	if err != nil {
		return failed(err)
	}
	s.Printf("Deleted tag '%s' (was %s)\n", name.Short(), s.short(id))
	return nil
}

func (o *tagOptions) print(s *session, patterns []string) error {
	refs, err := s.repo.Refs.List(repo.TagPrefix)
	for _, ref := range refs {
		if !matchesAny(patterns, ref.Name.Short()) {
			continue
		}
		if !o.subjects {
			s.Printf("%s\n", ref.Name.Short())
			continue
		}
		kind, data, err := s.repo.Objects.Read(ref.ID)
		if err != nil {
			return err
		}
		line := ""
		if kind == repo.TagType || kind == repo.CommitType {
			_, message, _ := strings.Cut(string(data), "\n\n")
			line, _, _ = strings.Cut(message, "\n")
		}
		s.Printf("%-15s %s\n", ref.Name.Short(), line)
	}
	return err
}
