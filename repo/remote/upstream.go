package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

// Errors to test for with errors.Is.
var (
	// ErrNoUpstream means that the repository has no remote to keep in step with.
	ErrNoUpstream = errors.New("the repository has no remote")
	// ErrBehind means that a push was refused because the remote's branch has other commits.
	ErrBehind = errors.New("the remote has commits that are not merged here")
)

// Upstream is the configured remote that a repository keeps in step with.
type Upstream struct {
	Name string
	// Patience, if set, is for a transfer that nobody watches: git never prompts, and gives up
	// when the server has been silent for that long.
	Patience time.Duration

	repository *repo.Repository
	url        gitexec.URL
}

// UpstreamOf returns r's remote "origin", or else its only remote.
func UpstreamOf(r *repo.Repository) (Upstream, error) {
	config := r.Config()
	key := func(name, setting string) repo.ConfigKey { return repo.ConfigKey("remote." + name + "." + setting) }
	names := slices.DeleteFunc(config.Subsections("remote"), func(name string) bool { return config.Get(key(name, "url")) == "" })
	name := "origin"
	switch {
	case len(names) == 0:
		return Upstream{}, hint.With(ErrNoUpstream, "add one with `git --git-dir "+r.GitDir()+" remote add origin URL`")
	case len(names) == 1:
		name = names[0]
	case !slices.Contains(names, name):
		return Upstream{}, hint.With(fmt.Errorf("%w called origin", ErrNoUpstream), "give one of them that name with `git remote rename`")
	}
	if repo.RemoteBranch(name, "x").Check() != nil {
		return Upstream{}, fmt.Errorf("%w with a valid name", ErrNoUpstream)
	}
	for _, spec := range config.All(key(name, "fetch")) {
		// After a push git would set the local branch to what was pushed, over a newer commit.
		if _, to, _ := strings.Cut(spec, ":"); to == "refs/*" || strings.HasPrefix(to, string(repo.BranchPrefix)) {
			return Upstream{}, hint.With(fmt.Errorf("%w that is safe to use: %s overwrites local branches, as a mirror does", ErrNoUpstream, name),
				fmt.Sprintf("run `git config --replace-all remote.%s.fetch '%s'`", name, trackingSpec(name)))
		}
	}
	return Upstream{Name: name, repository: r, url: gitexec.Named(name, config.Get(key(name, "url")))}, nil
}

func trackingSpec(name string) string { return "+refs/heads/*:" + string(repo.RemoteBranch(name, "*")) }

// URL returns the remote's URL, less its credentials.
func (u Upstream) URL() string { return u.url.String() }

// Tips are the commits of branches.
type Tips map[repo.RefName]repo.ID

// Tips returns the remote's branches as they were last seen, by their names there.
func (u Upstream) Tips() (Tips, error) {
	prefix := repo.RemoteBranch(u.Name, "")
	refs, err := u.repository.Refs.List(prefix)
	tips := Tips{}
	for _, ref := range refs {
		if name := ref.Name[len(prefix):]; name != repo.HEAD {
			tips[repo.BranchPrefix+name] = ref.ID
		}
	}
	return tips, err
}

func (u Upstream) call(command string, options ...string) gitexec.Call {
	return gitexec.Call{
		GitDir: u.repository.GitDir(), Dir: u.repository.TopDir(), Command: command, Options: options, URL: u.url,
		NoPrompt: u.Patience > 0, Patience: u.Patience, Env: []string{"LANGUAGE=en"},
	}
}

// Fetch brings the remote's branches to refs/remotes/<Name>/, with the tags that point into them.
// It moves no local branch.
func (u Upstream) Fetch(ctx context.Context) error {
	fetch := u.call("fetch", "--prune", "--no-prune-tags", "--refmap=", "--no-write-fetch-head", "--no-auto-gc", "--no-recurse-submodules")
	if u.Patience == 0 {
		fetch.Options = append(fetch.Options, "--quiet")
	}
	// Git syncs a pack, but not loose objects.
	fetch.Config, fetch.Operands = []string{"fetch.unpackLimit=1"}, []string{trackingSpec(u.Name)}
	err := fetch.Run(ctx)
	u.repository.Objects.Rescan()
	return explain(err)
}

// Push moves the remote's branches of the same names to tips, never by force. It returns the cause
// for each branch that did not move; ErrBehind is one that a merge resolves.
func (u Upstream) Push(ctx context.Context, tips []repo.Ref) map[repo.RefName]error {
	failed := map[repo.RefName]error{}
	for batch := range slices.Chunk(tips, pushBatch) {
		var said string
		push := u.call("push", "--porcelain", "--no-follow-tags", "--recurse-submodules=no")
		push.Config, push.Said = []string{"remote." + u.Name + ".mirror=false"}, &said
		for _, tip := range batch {
			push.Operands = append(push.Operands, tip.ID.String()+":"+string(tip.Name))
		}
		out, err := push.Output(ctx)
		verdicts := readVerdicts(out, said)
		for _, tip := range batch {
			cause, judged := verdicts[tip.Name]
			if !judged {
				cause = cmp.Or(explain(err), errors.New("git push did not report on it"))
			} else if cause == nil {
				cause = u.track(tip)
			}
			if cause != nil {
				failed[tip.Name] = cause
			}
		}
	}
	return failed
}

// track is for a remote with no refspec, as in a bare clone, where git keeps no record of a push.
func (u Upstream) track(tip repo.Ref) error {
	name := repo.RemoteBranch(u.Name, tip.Name.Short())
	if id, err := u.repository.Refs.Read(name); err != nil || id == tip.ID {
		return err
	}
	return u.repository.Refs.Update(name, repo.Any, tip.ID, "update by push")
}

// readVerdicts reads the output of `git push --porcelain`. said is its stderr, which has the
// server's own words.
func readVerdicts(out, said string) map[repo.RefName]error {
	var words []string
	for line := range strings.Lines(said) {
		if text, ok := strings.CutPrefix(line, "remote: "); ok && strings.TrimSpace(text) != "" {
			words = append(words, strings.TrimSpace(text))
		}
	}
	verdicts := map[repo.RefName]error{}
	for line := range strings.Lines(out) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if len(fields) != 3 {
			continue
		}
		_, name, _ := strings.Cut(fields[1], ":")
		_, reason, _ := strings.Cut(strings.TrimSuffix(fields[2], ")"), "(")
		var cause error
		switch {
		case fields[0] != "!":
		case reason == "fetch first", reason == "non-fast-forward", lostRace(said):
			cause = hint.With(ErrBehind, "run `vost pull`, and push again")
		default:
			cause = fmt.Errorf("the remote rejected it: %s", strings.Join(append([]string{cmp.Or(reason, fields[2])}, words...), "; "))
		}
		verdicts[repo.RefName(name)] = cause
	}
	return verdicts
}

// lostRace reports whether the server's branch moved while the push was under way.
func lostRace(said string) bool {
	return strings.Contains(said, "cannot lock ref") && (strings.Contains(said, "but expected") || strings.Contains(said, "reference already exists"))
}
