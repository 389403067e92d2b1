package packagecmd

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/repo"
)

var anyRef = []repo.RefName{repo.BranchPrefix, repo.TagPrefix, repo.RemotePrefix}

// open returns the repository that the command line would use, or nil.
func (c *completer) open() *repo.Repository {
	named := c.values["repo"]
	if named == "" {
		r, _ := c.env.Open()
		return r
	}
	if rest, ok := strings.CutPrefix(named, "~/"); ok {
		named = filepath.Join(os.Getenv("HOME"), rest)
	}
	r, _ := repo.Open(os.ExpandEnv(named)) // the process is about to end, and closes it
	return r
}

func (c *completer) refs(suffix string, prefixes ...repo.RefName) {
	r := c.open()
	if r == nil {
		return
	}
	for _, prefix := range prefixes {
		refs, _ := r.Refs.List(prefix)
		for _, ref := range refs {
			c.add(string(ref.Name[len(prefix):])+suffix, "")
		}
	}
}

// addresses completes [REF]:PATH.
func (c *completer) addresses(word string) {
	if revision, path, ok := strings.Cut(word, ":"); ok {
		c.treePaths(revision+":", revision, path)
	} else {
		c.refs(":", repo.BranchPrefix, repo.TagPrefix)
	}
}

// treePaths offers the entries of the directory that path is in, each after lead.
func (c *completer) treePaths(lead, revision, path string) {
	r := c.open()
	if r == nil {
		return
	}
	if revision == "" || revision[0] == '~' {
		revision = cmp.Or(c.values["ref"], c.values["branch"], string(repo.HEAD)) + revision
	}
	dir := path[:strings.LastIndexByte(path, '/')+1]
	id, err := r.Resolve(revision+"^{tree}", repo.BranchFirst)
	if err != nil {
		return
	}
	e, err := r.Objects.Lookup(id, repo.Path(strings.Trim(dir, "/")))
	if err != nil || !e.Mode.IsDir() {
		return
	}
	tree, _ := r.Objects.Tree(e.ID)
	for _, e := range tree {
		c.addEntry(lead+dir+e.Name, e.Mode.IsDir())
	}
}

func (c *completer) localFiles(word string) {
	dir, start := filepath.Split(word)
	entries, _ := os.ReadDir(cmp.Or(dir, "."))
	for _, e := range entries {
		if start != "" || e.Name()[0] != '.' {
			c.addEntry(dir+e.Name(), e.IsDir())
		}
	}
}

func (c *completer) addEntry(path string, isDir bool) {
	if isDir {
		path += "/"
	}
	c.add(path, "")
}
