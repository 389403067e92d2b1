package gitcmd

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

// maxParsedSize bounds a tree, commit or tag, which is checked in memory.
const maxParsedSize = 256 << 20

type hashObjectOptions struct {
	write, stdin bool
	typeName     string

	kind   repo.Type
	format repo.Format
}

func hashObjectCommand() *cli.Command {
	return defineAnywhere(cli.Command{
		Name: "hash-object", Args: "[FILE]...", Summary: "Print the id that a file has as an object, and store it with -w.",
		Examples: []string{"echo hello | minigit hash-object -w --stdin"},
	}, func(flags *pflag.FlagSet) action {
		var o hashObjectOptions
		flags.BoolVarP(&o.write, "write", "w", false, "store the object")
		flags.StringVarP(&o.typeName, "type", "t", "blob", "the object's `TYPE`")
		flags.BoolVar(&o.stdin, "stdin", false, "read the content from stdin")
		return o.run
	})
}

func (o *hashObjectOptions) run(s *session, args []string) (err error) {
	if o.kind, err = repo.ParseType(o.typeName); err != nil {
		return err
	}
	if err = s.open(); err == nil {
		o.format = s.repo.Format()
	} else if o.write || !errors.Is(err, errNoRepository) {
		return err
	}
	if !o.write {
		return o.hashAll(s, nil, args)
	}
	return s.store(func(w *repo.Writer) error { return errors.Join(o.hashAll(s, w, args), w.Flush()) })
}

func (o *hashObjectOptions) hashAll(s *session, w *repo.Writer, names []string) error {
	show := func(f *os.File) error {
		id, err := o.hash(w, f)
		if err == nil {
			s.Printf("%s\n", id)
		}
		return err
	}
	if o.stdin {
		if err := show(s.Stdin); err != nil {
			return err
		}
	}
	for _, name := range names {
		f, err := os.Open(name)
		if err != nil {
			return fmt.Errorf("could not open '%s' for reading: %w", name, errors.Unwrap(err))
		}
		if err := errors.Join(show(f), f.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (o *hashObjectOptions) hash(w *repo.Writer, f *os.File) (repo.ID, error) {
	if o.kind != repo.BlobType {
		return o.hashParsed(w, f)
	}
	if w != nil {
		return w.PutReader(f)
	}
	// An id starts with the size, so a stream is spooled to learn it.
	info, err := f.Stat()
	if err != nil {
		return repo.ID{}, err
	}
	start, seekErr := f.Seek(0, io.SeekCurrent)
	size := info.Size() - start
	if seekErr != nil || !info.Mode().IsRegular() || size <= 0 {
		spool, err := os.CreateTemp("", "vost-hash-")
		if err != nil {
			return repo.ID{}, err
		}
		defer spool.Close()
		if err := os.Remove(spool.Name()); err != nil {
			return repo.ID{}, err
		}
		if size, err = io.Copy(spool, f); err != nil {
			return repo.ID{}, err
		}
		f, start = spool, 0
	}
	h := o.format.NewHasher(repo.BlobType, size)
	_, err = io.CopyN(h, io.NewSectionReader(f, start, size), size)
	return h.ID(), err
}

func (o *hashObjectOptions) hashParsed(w *repo.Writer, r io.Reader) (repo.ID, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxParsedSize+1))
	switch {
	case err != nil:
	case len(data) > maxParsedSize:
		err = fmt.Errorf("a %s cannot be larger than %d MiB", o.kind, maxParsedSize>>20)
	case o.kind == repo.TreeType:
		_, err = repo.ParseTree(o.format, data)
	case o.kind == repo.CommitType:
		_, err = repo.ParseCommit(o.format, data)
	default:
		_, err = repo.ParseTag(o.format, data)
	}
	if err != nil || w == nil {
		return o.format.Hash(o.kind, data), err
	}
	return w.Put(o.kind, data)
}
