package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

// parallelUpTo is the size up to which a member is compressed while the next ones are read.
const parallelUpTo = 4 << 20

// HardLink is a hard link member and the name that it points at.
type HardLink struct{ Name, Target string }

// Contents is an archive's files, stored but not yet in a tree.
type Contents struct {
	// Unresolved are the hard links that name no earlier member. They are left out.
	Unresolved []HardLink

	order []repo.Path
	files map[repo.Path]*repo.Entry // the last of each name
}

// Len returns the number of distinct files.
func (c *Contents) Len() int { return len(c.files) }

// Apply lays the files over a tree. It may be called again, for another one.
func (c *Contents) Apply(edit *repo.Editor) error {
	for _, path := range c.order {
		if err := edit.Set(path, c.files[path].Mode, c.files[path].ID); err != nil {
			return err
		}
	}
	return nil
}

// importer is the state of one Store.
type importer struct {
	Contents
	*Reader
	writer  *repo.Writer
	storing errgroup.Group

	dirs, symlinks      map[repo.Path]bool
	members, nameBytes  int
	declared, delivered func(int64) error
}

// Store reads the archive to its end and stores its files. It skips directories, special files
// and what git does not accept, such as ".git". It fails if any member escapes the root, by its
// name or through a symlink member. progress may be nil.
func (r *Reader) Store(ctx context.Context, w *repo.Writer, progress Progress) (*Contents, error) {
	im := &importer{
		Contents: Contents{files: map[repo.Path]*repo.Entry{}}, Reader: r, writer: w,
		dirs: map[repo.Path]bool{}, symlinks: map[repo.Path]bool{},
		declared: r.budget.counter(), delivered: r.budget.counter(),
	}
	im.storing.SetLimit(min(runtime.GOMAXPROCS(0), 8))
	if err := cmp.Or(im.addAll(ctx, progress), im.storing.Wait()); err != nil {
		return nil, err
	}
	for _, path := range im.order {
		if im.symlinks[path] && im.dirs[path] {
			return nil, fmt.Errorf("Invalid repo path: A member's path leads through the link '%s'", path)
		}
	}
	if im.Len() == 0 {
		return nil, r.errEmpty()
	}
	return &im.Contents, nil
}

func (im *importer) addAll(ctx context.Context, progress Progress) error {
	for {
		m, err := im.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return im.invalid(err)
		}
		if m.content != nil {
			// Sparse members deliver more than the stream holds.
			m.content = meter{watch(ctx, m.content, progress), im.delivered}
		}
		if err := im.add(m); err != nil {
			return err
		}
	}
}

// place returns the path of a member's name, and notes the directories above it.
func (im *importer) place(name string) (repo.Path, error) {
	if strings.HasPrefix(name, "/") {
		return "", fmt.Errorf("Invalid repo path: Absolute path in archive: '%s'", name)
	}
	names := slices.DeleteFunc(strings.Split(name, "/"), func(name string) bool { return name == "" })
	if len(names) > repo.MaxDepth {
		return "", fmt.Errorf("Archive nests directories more than %d deep", repo.MaxDepth)
	}
	path, err := address.Clean(strings.Join(names, "/"))
	for dir := path.Dir(); dir != "" && !im.dirs[dir]; dir = dir.Dir() {
		im.dirs[dir] = true
	}
	if im.nameBytes += len(name); im.members+len(im.dirs) > maxEntries || im.nameBytes > maxNameBytes {
		return "", fmt.Errorf("Archive has more than %d entries, or %d MiB of names", maxEntries, maxNameBytes>>20)
	}
	return path, err
}

func (im *importer) add(m member) error {
	im.members++
	path, err := im.place(m.name)
	if err != nil {
		return err
	}
	entry := &repo.Entry{Mode: m.mode}
	if m.linksTo != "" {
		target, err := im.place(m.linksTo)
		if err != nil {
			return err
		}
		if entry = im.files[target]; entry == nil {
			im.Unresolved = append(im.Unresolved, HardLink{m.name, m.linksTo})
			return nil
		}
	}
	if path == "" || entry.Mode == 0 || address.CheckStorable(path, entry.Mode) != nil {
		return nil //nolint:nilerr // what git does not accept is skipped
	}
	if m.linksTo == "" {
		if err := im.store(m, entry); err != nil {
			return err
		}
	}
	if entry.Mode.IsRegular() && repo.HasCheckedContent(path.Base()) {
		if accepted, err := im.accepts(path.Base(), entry); !accepted {
			return err
		}
	}
	im.order, im.files[path] = append(im.order, path), entry
	if entry.Mode == repo.ModeSymlink {
		im.symlinks[path] = true
	}
	return nil
}

// accepts reports whether git accepts the content of a file that it parses, such as .gitmodules.
func (im *importer) accepts(name string, entry *repo.Entry) (bool, error) {
	if err := im.storing.Wait(); err != nil {
		return false, err
	}
	objects := im.writer.Objects()
	if size, err := objects.Size(entry.ID); err != nil || size > repo.MaxCheckedSize {
		return false, err
	}
	data, err := objects.Blob(entry.ID)
	return err == nil && repo.CheckContent(name, data) == nil, err
}

// store sets entry.ID, by the time that storing has been waited for.
func (im *importer) store(m member, entry *repo.Entry) (err error) {
	if err := im.declared(m.size); err != nil && im.budget.known {
		return err
	}
	if m.mode == repo.ModeSymlink && m.size > maxLinkTarget {
		return errLongLink(m.name)
	}
	content := &faultReader{Reader: m.content}
	if m.size > parallelUpTo {
		entry.ID, err = im.writer.PutStream(content, m.size)
	} else {
		data := make([]byte, m.size)
		if _, err = io.ReadFull(content, data); err == nil {
			im.storing.Go(func() (err error) {
				entry.ID, err = im.writer.Put(repo.BlobType, data)
				return err
			})
		}
	}
	if err == nil {
		_, err = io.Copy(io.Discard, content) // zip checks its checksum at the end
	}
	if content.fault != nil {
		return im.invalid(content.fault)
	}
	return err
}

// faultReader tells a failure to read the archive from a failure to store what was read.
type faultReader struct {
	io.Reader
	fault error
}

func (r *faultReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		r.fault = err
	}
	return n, err
}
