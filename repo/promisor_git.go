package repo

import (
	"slices"
	"strings"
	"time"

	"github.com/vostfs/vost/repo/internal/gitexec"
)

const (
	// fetchPatience is how long a read waits for a server that sends nothing. A server looks at
	// every object of a batch before it answers.
	fetchPatience, patiencePerObject = 10 * time.Second, time.Millisecond
	// maxRefusals is how many objects of a batch the server may lack before the batch is given up.
	maxRefusals = 4
)

// promisorRemotes are the names of the promisor remotes in one reading of the config.
type promisorRemotes struct {
	config *Config
	names  []string
}

func (p *promisor) configured() []string {
	config := p.repository.Config()
	if known := p.remotes.Load(); known != nil && known.config == config {
		return known.names
	}
	var names []string
	for _, name := range config.Subsections("remote") {
		if is, _ := config.Bool(ConfigKey("remote."+name+".promisor"), false); is { // git reports a bad value
			names = append(names, name)
		}
	}
	if name := config.Get("extensions.partialClone"); name != "" && !slices.Contains(names, name) {
		names = append(names, name)
	}
	p.remotes.Store(&promisorRemotes{config, names})
	return names
}

// transfer fetches all, of which needed is the part that somebody waits for. It asks each promisor
// remote in turn, and returns the objects that none of them has.
func (p *promisor) transfer(needed, all []ID) (refused []ID, err error) {
	objects := p.repository.Objects
	missing := func(ids []ID) []ID {
		return slices.DeleteFunc(slices.Clone(ids), func(id ID) bool { return !objects.Promised(id) })
	}
	for _, name := range p.configured() {
		lacking, remoteErr := p.fetchFrom(name, missing(all))
		objects.rescan()
		if refused = append(refused, lacking...); len(missing(needed)) == 0 {
			return missing(refused), nil
		}
		if err == nil {
			err = remoteErr
		}
	}
	return missing(refused), err
}

// fetchFrom goes on without an object that the server lacks, since one such fails a whole fetch.
func (p *promisor) fetchFrom(name string, ids []ID) (lacking []ID, _ error) {
	r := p.repository
	for len(ids) > 0 {
		var list strings.Builder
		for _, id := range ids {
			list.WriteString(id.String() + "\n")
		}
		err := gitexec.Call{
			GitDir: r.GitDir(), Dir: r.TopDir(), Config: []string{"fetch.negotiationAlgorithm=noop"}, Command: "fetch",
			Options: []string{
				"--stdin", "--filter=blob:none", "--no-tags", "--no-prune", "--no-write-fetch-head", "--no-auto-gc",
				"--no-recurse-submodules", "--no-write-commit-graph",
			},
			URL:   gitexec.Named(name, r.Config().Get(ConfigKey("remote."+name+".url"))),
			Stdin: strings.NewReader(list.String()), NoPrompt: true,
			Patience: fetchPatience + time.Duration(len(ids))*patiencePerObject, Incoming: r.Objects.packDir(),
		}.Run(p.alive)
		if err == nil {
			break
		}
		_, named, _ := strings.Cut(err.Error(), "not our ref ")
		i := slices.IndexFunc(ids, func(id ID) bool { return strings.HasPrefix(named, id.String()) })
		if i < 0 {
			return lacking, err
		}
		lacking = append(lacking, ids[i])
		if ids = slices.Delete(ids, i, i+1); len(lacking) >= maxRefusals {
			ids = ids[:min(len(ids), 2*maxRefusals-len(lacking))] // what is needed comes first
		}
	}
	return lacking, nil
}

// TopDir returns the work tree, or else the git directory. A remote's relative path starts there.
func (r *Repository) TopDir() string {
	if r.WorkTree() != "" {
		return r.WorkTree()
	}
	return r.GitDir()
}
