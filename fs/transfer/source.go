package transfer

import (
	"errors"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

// source is a file or directory that the user named, or that a glob matched.
type source struct {
	path     string
	mode     repo.Mode
	snapshot *fs.Snapshot // nil on disk
	id       repo.ID      // in a snapshot
	stat     dirfd.Stat   // on disk

	place    repo.Path // where it lands, below the destination
	contents bool      // a directory that is not copied by name
	globbed  bool

	// Listing a directory on disk sets these.
	exclusion *exclusion
	record    *record
	found     listing
}

func (s *source) match() Match {
	return Match{repo.Path(s.path), repo.Entry{Mode: s.mode, ID: s.id}}
}

// FromDisk finds sources on disk. Directories are not read yet.
func FromDisk(paths []string, options Options) (*Copy, error) {
	c := newCopy(options)
	for _, path := range paths {
		if err := c.add(diskOrigin{dirfd.Links(options.FollowSymlinks)}, path, len(paths) == 1); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// FromRepo finds each of paths in the snapshot of the same index.
func FromRepo(snapshots []*fs.Snapshot, paths []string, options Options) (*Copy, error) {
	c := newCopy(options)
	for i, path := range paths {
		if err := c.add(&repoOrigin{snapshot: snapshots[i]}, path, len(paths) == 1); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c *Copy) add(from origin, typed string, alone bool) error {
	if c.options.Mirror {
		return c.locate(from, typed, source{contents: true})
	}
	if IsGlob(typed) && !c.options.NoGlob {
		return c.skippable(typed, "", c.addMatches(from, typed))
	}
	s, err := placed(typed)
	if err == nil {
		err = c.skippable(typed, s.place, c.locate(from, typed, s))
	}
	c.single = alone && len(c.sources) == 1 && !c.sources[0].mode.IsDir() && !strings.Contains(typed, pivot)
	if c.single && c.options.Delete {
		return errSingleDelete
	}
	return err
}

func (c *Copy) addMatches(from origin, pattern string) error {
	matches, err := glob(from, pattern)
	if err != nil {
		return err
	}
	before := len(c.sources)
	for _, match := range matches {
		s, err := placed(match)
		if s.globbed = true; err == nil {
			err = c.locate(from, match, s)
		}
		if err != nil {
			return err
		}
	}
	if len(c.sources) == before {
		return complain(from.complaints().noMatch, pattern)
	}
	return nil
}

// skippable is tolerate for a source as a whole.
func (c *Copy) skippable(typed string, place repo.Path, err error) error {
	if _, unreadable := errors.AsType[*fileError](err); err == nil || unreadable || !c.options.IgnoreErrors {
		return c.tolerate(place, err)
	}
	c.note(place, Failure{typed, err.Error()})
	return nil
}

// pivot marks where the part of a source's path that is kept begins.
const pivot = "/./"

// placed works out where a source lands from its spelling alone.
func placed(typed string) (s source, err error) {
	name := typed[strings.LastIndexByte(typed, '/')+1:]
	s.contents = name == "" || name == "." || name == ".."
	if _, kept, pivoted := strings.Cut(typed, pivot); pivoted {
		if s.place, err = address.Clean(kept); s.contents {
			s.place = s.place.Dir()
		}
	} else if !s.contents {
		s.place = repo.Path(name)
	}
	return s, err
}

// locate looks a source up, and adds it with the placement of want.
func (c *Copy) locate(from origin, typed string, want source) error {
	if want.contents && typed != "" && !strings.HasSuffix(typed, "/") {
		typed += "/"
	}
	s, err := from.find(typed)
	switch {
	case err != nil:
		return err
	case want.contents && !s.mode.IsDir():
		return complain(from.complaints().notDir, s.path)
	case s.mode == 0:
		return complain(from.complaints().missing, s.path)
	}
	// A glob passes over what git rejects, as a walk does.
	if !want.globbed || address.CheckStorable(want.place, s.mode) == nil {
		s.place, s.contents, s.globbed = want.place, want.contents, want.globbed
		c.sources = append(c.sources, &s)
	}
	return nil
}
