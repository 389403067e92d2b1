package mount

import (
	"maps"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/repo"
)

// historyName is a commit's time in UTC, so that names sort as history does. The short id follows.
const historyName = "2006-01-02T15-04-05Z-"

// historyDir has a symlink into commits/ for each first-parent commit of a branch.
type historyDir struct {
	layoutDir
	branch repo.RefName

	walking sync.Mutex
	tip     repo.ID            // guarded by walking: what commits was made from
	commits map[string]repo.ID // guarded by walking
}

var _ refDependent = (*historyDir)(nil)

func (f *filesystem) history(number fs.Inode, branch repo.Ref) (node, error) {
	d := &historyDir{layoutDir: layoutDir{fsys: f, number: number}, branch: branch.Name}
	d.names = func() ([]dirent, error) {
		d.walking.Lock()
		defer d.walking.Unlock()
		err := d.walk()
		entries := make([]dirent, 0, len(d.commits))
		for name := range d.commits {
			entries = append(entries, dirent{name: name, mode: linkMode})
		}
		return entries, err
	}
	return d, nil
}

// walk brings commits up to date. If the branch only moved forward, it reads only what is new.
func (d *historyDir) walk() error {
	tip, err := d.fsys.repository.Refs.Read(d.branch)
	if err != nil || tip == d.tip {
		return err
	}
	found := map[string]repo.ID{}
	for c, err := range d.fsys.repository.Objects.FirstParents(tip) {
		if err != nil {
			return err
		}
		if c.ID == d.tip {
			maps.Copy(d.commits, found)
			found = d.commits
			break
		}
		found[c.Committer.When.UTC().Format(historyName)+c.ID.Short()] = c.ID
	}
	d.tip, d.commits = tip, found
	return nil
}

func (d *historyDir) refsChanged() bool { return d.dropListing() }

func (d *historyDir) lookup(name string) (node, error) {
	when, err := time.Parse(historyName, name[:min(len(name), len(historyName))])
	if err != nil {
		return nil, syscall.ENOENT
	}
	d.walking.Lock()
	defer d.walking.Unlock()
	if err := d.walk(); err != nil {
		return nil, err
	}
	id, ok := d.commits[name]
	if !ok {
		return nil, syscall.ENOENT
	}
	up := strings.Repeat("../", 2+strings.Count(d.branch.Short(), "/"))
	return newLink(d.number, name, up+"commits/"+id.String(), when), nil
}
