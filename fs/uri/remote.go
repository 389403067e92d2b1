package uri

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/remote"
)

// URL returns what git calls the repository of a URI with a transport.
func (u URI) URL() (string, error) {
	switch {
	case u.Scheme == "file" && u.Authority != "" && u.Authority != "localhost":
		return "", fmt.Errorf("'file:' cannot reach the host %s", u.Authority)
	case u.Scheme == "file":
		path, err := url.PathUnescape(u.Repository)
		if err != nil {
			return "", err
		}
		return filepath.Abs(path)
	case u.scpLike():
		return u.Authority + u.Repository, nil
	case u.Scheme == "be":
		return "ssh://" + u.Authority + u.Repository, nil
	}
	return string(u.Scheme) + "://" + u.Authority + u.Repository, nil
}

// withoutCredentials keeps only the user name that ssh needs. Over HTTP that may be a token.
func withoutCredentials(u URI) string {
	at := strings.LastIndexByte(u.Authority, '@')
	if at < 0 || u.Scheme == "http" || u.Scheme == "https" {
		return u.Authority[at+1:]
	}
	user, _, _ := strings.Cut(u.Authority[:at], ":")
	return user + u.Authority[at:]
}

// location is a git URL less its transport, user and port.
type location struct{ host, path string }

func locationOf(gitURL string) location {
	l := location{path: gitURL}
	if parsed, err := url.Parse(gitURL); err == nil && strings.Contains(gitURL, "://") {
		l = location{parsed.Hostname(), parsed.Path}
	} else if host, path, found := strings.Cut(gitURL, ":"); found && !strings.Contains(host, "/") {
		l = location{host[strings.LastIndexByte(host, '@')+1:], path}
	}
	return location{strings.ToLower(l.host), strings.Trim(strings.TrimSuffix(strings.Trim(l.path, "/"), ".git"), "/")}
}

// remotes returns the configured remotes whose location passes.
func (h Here) remotes(passes func(location) bool) []string {
	config := h.Repository.Config()
	return slices.DeleteFunc(config.Subsections("remote"), func(name string) bool {
		return !passes(locationOf(config.Get(repo.ConfigKey("remote." + name + ".url"))))
	})
}

func (h Here) namespace(ctx context.Context, u URI) (*namespace, error) {
	n, err := h.local()
	switch {
	case err != nil:
	case u.Scheme.IsTransport():
		err = h.fetch(ctx, u, n)
	case u.Authority != "":
		err = h.recall(u.Authority, n)
	}
	return n, err
}

// recall fills n from the remote-tracking refs of the remote with that name or host, and the tags.
func (h Here) recall(authority string, n *namespace) error {
	refs := h.Repository.Refs
	fetched, err := refs.Remotes()
	if err != nil {
		return err
	}
	name := authority
	if !slices.Contains(slices.Concat(fetched, h.Repository.Config().Subsections("remote")), name) {
		host := locationOf("ssh://" + authority).host
		switch found := h.remotes(func(l location) bool { return l.host == host && host != "" }); len(found) {
		case 0:
			return hint.With(fmt.Errorf("no remote has the name or host '%s'", host), "`git remote -v` lists them")
		case 1:
			name = found[0]
		default:
			return fmt.Errorf("several remotes are on %s: name one of %s", host, strings.Join(found, ", "))
		}
	}
	prefix := repo.RemoteBranch(name, "")
	branches, err := refs.List(prefix)
	if err != nil {
		return err
	} else if len(branches) == 0 {
		return hint.With(fmt.Errorf("nothing has been fetched from %s", name), "run `git fetch "+name+"`")
	}
	for i := range branches {
		branches[i].Name = repo.BranchPrefix + branches[i].Name[len(prefix):]
	}
	tags, err := refs.List(repo.TagPrefix)
	n.adopt(append(branches, tags...))
	if head, _ := refs.Symbolic(prefix + repo.HEAD); head.Under(prefix) { // few remotes have one
		n.head = repo.BranchPrefix + head[len(prefix):]
	}
	return err
}

// adopt makes n another repository's. Its HEAD is taken to name its first branch.
func (n *namespace) adopt(refs []repo.Ref) {
	n.remote = map[repo.RefName]repo.ID{}
	for _, ref := range slices.Backward(refs) {
		if n.remote[ref.Name] = ref.ID; ref.Name.IsBranch() {
			n.head = ref.Name
		}
	}
}

// fetch copies the branches and tags of u's repository, and fills n with them. If that is a
// configured remote, its remote-tracking refs follow.
func (h Here) fetch(ctx context.Context, u URI, n *namespace) error {
	r := h.Repository
	address, source, refs, err := list(ctx, u, r)
	if err != nil {
		return err
	}
	n.adopt(refs)
	n.project = projectAt(locationOf(address).path)
	ids := make([]repo.ID, len(refs))
	for i, ref := range refs {
		ids[i] = ref.ID
	}
	return source.Fetch(ctx, r, ids, func() error {
		for _, name := range h.remotes(func(l location) bool { return l == locationOf(address) }) {
			for _, ref := range refs {
				tracking := repo.RemoteBranch(name, ref.Name.Short())
				old, err := r.Refs.Read(tracking)
				if err == nil && ref.Name.IsBranch() && old != ref.ID {
					err = r.Refs.Update(tracking, repo.Any, ref.ID, "fetch: "+source.String())
				}
				if err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// list returns the branches and tags of u's repository. r may be nil.
func list(ctx context.Context, u URI, r *repo.Repository) (address string, source remote.Remote, refs []repo.Ref, err error) {
	if address, err = u.URL(); err == nil {
		source, err = remote.New(address)
	}
	if err == nil {
		refs, err = source.List(ctx, r)
	}
	refs = slices.DeleteFunc(refs, func(ref repo.Ref) bool { return !ref.Name.IsBranch() && !ref.Name.Under(repo.TagPrefix) })
	return address, source, refs, err
}

// Scratch creates in gitDir an empty repository that u, which has a transport, can be fetched into.
func Scratch(ctx context.Context, u URI, gitDir string) (*repo.Repository, error) {
	_, _, refs, err := list(ctx, u, nil)
	if err != nil {
		return nil, err
	}
	var options repo.InitOptions
	if len(refs) > 0 && len(refs[0].ID.Bytes()) == repo.SHA256.Size() {
		options.Format = repo.SHA256
	}
	return repo.Init(gitDir, options)
}
