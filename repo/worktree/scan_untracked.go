package worktree

import (
	"io/fs"

	"github.com/vostfs/vost/repo"
)

// list returns the kind of each name in d that git could store, and adds d's .gitignore to p.
func (s *scanner) list(d dir, p *place) (map[string]fs.FileMode, error) {
	if p.whole != nil && p.whole.found.Load() {
		return nil, nil
	}
	entries, err := d.list()
	if err != nil {
		return nil, err
	}
	kinds := make(map[string]fs.FileMode, len(entries))
	for _, e := range entries {
		switch name, kind := e.Name(), e.Type(); {
		case name == ".git" || name == ".minigit":
			if len(p.entries) == 0 && p.path != "" && isRepository(s.abs(p.path)) {
				if s.spec.Match(p.path) {
					s.report(*p, p.path+"/")
				}
				return nil, nil
			}
		case kind.IsDir() || kind.IsRegular() || kind == fs.ModeSymlink:
			kinds[name] = kind
		}
	}
	// Like git, this does not follow a .gitignore that is a symlink.
	if kind, ok := kinds[".gitignore"]; ok && kind.IsRegular() && !s.noIgnores && !p.ignored {
		p.rules, err = pushFile(p.rules, p.path, s.abs(p.path.Join(".gitignore")))
	}
	return kinds, err
}

func isRepository(dir string) bool {
	r, err := repo.Open(dir)
	return err == nil && r.Close() == nil
}

// untracked handles a name in d that the index does not have.
func (s *scanner) untracked(d dir, p place, name string, kind fs.FileMode) error {
	path := p.path.Join(name)
	if !kind.IsDir() {
		if !s.spec.Match(path) {
			return nil
		}
		if p.ignored || p.rules.Ignored(string(path), false) {
			record(s, &s.ignored, path)
		} else {
			s.report(p, path)
		}
		return nil
	}
	sub := s.inside(p, path, nil)
	if sub.ignored {
		if s.spec.Enters(path) {
			record(s, &s.ignored, path+"/")
		}
		return nil
	}
	if s.listing == UntrackedDirs && sub.whole == nil && s.spec.Match(path) {
		sub.whole = &wholeDir{path: path + "/"}
	}
	return s.enter(d, sub)
}

func (s *scanner) report(p place, path repo.Path) {
	if p.whole == nil {
		record(s, &s.others, path)
	} else if !p.whole.found.Swap(true) {
		record(s, &s.others, p.whole.path)
	}
}
