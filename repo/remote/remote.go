// Package remote moves refs and objects between repositories. It is the one place that starts the
// user's git, so their credentials, proxies and ssh settings apply. A URL is never read as an
// option, and no error or String shows a credential. Refs under repo.PinPrefix never travel.
package remote

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

// Remote is another repository, or a bundle file.
type Remote struct {
	// NoPrompt makes a transfer fail where git would ask for a password, as a daemon needs.
	NoPrompt bool

	url    gitexec.URL
	bundle bool
}

// New reads a local path, a scheme://... URL or ssh's [user@]host:path. A name that ends in
// ".bundle" is taken as NewBundle takes it.
func New(url string) (Remote, error) {
	if strings.HasSuffix(strings.ToLower(url), ".bundle") {
		return NewBundle(url)
	}
	parsed, err := gitexec.ParseURL(url)
	return Remote{url: parsed}, err
}

// NewBundle reads the path or file:// URL of a bundle.
func NewBundle(url string) (Remote, error) {
	parse := gitexec.LocalURL
	if strings.Contains(url, "://") {
		parse = gitexec.ParseURL
	}
	parsed, err := parse(url)
	if err == nil && parsed.Path() == "" {
		err = fmt.Errorf("A bundle must be a local file: %s", parsed)
	}
	return Remote{url: parsed, bundle: true}, err
}

// String returns the URL as given, less its credentials.
func (m Remote) String() string { return m.url.String() }

// call starts a command of git's on r, which may be nil, and m.
func (m Remote) call(r *repo.Repository, command string, options ...string) gitexec.Call {
	c := gitexec.Call{Command: command, Options: options, URL: m.url, NoPrompt: m.NoPrompt}
	if r != nil {
		c.GitDir = r.GitDir()
	}
	return c
}

// locate checks that a remote on this machine is there, and points m at its git directory:
// git would also try other names, and knows no .minigit. bare is false for any other remote.
func (m Remote) locate() (_ Remote, bare bool, _ error) {
	if m.url.Path() == "" {
		return m, false, nil
	}
	if info, err := os.Stat(m.url.Path()); err == nil && info.Mode().IsRegular() {
		return m, false, nil
	} else if m.bundle {
		return m, false, fmt.Errorf("File not found: %s", m)
	}
	there, err := repo.Open(m.url.Path())
	if errors.Is(err, repo.ErrNoRepository) {
		return m, false, fmt.Errorf("Repository not found: %s", m)
	} else if errors.Is(err, repo.ErrNotRepository) {
		return m, false, fmt.Errorf("Not a git repository: %s", m)
	} else if err != nil {
		return m, false, err
	}
	defer there.Close()
	m.url = m.url.At(there.GitDir())
	return m, there.WorkTree() == "", nil
}

// List returns the remote's refs below "refs/". r, whose configuration git then reads, may be nil.
func (m Remote) List(ctx context.Context, r *repo.Repository) ([]repo.Ref, error) {
	m, _, err := m.locate()
	if err != nil {
		return nil, err
	}
	out, err := m.call(r, "ls-remote", "--refs").Output(ctx)
	if err != nil {
		return nil, err
	}
	var refs []repo.Ref
	for line := range strings.Lines(out) {
		hex, name, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		ref := repo.Ref{Name: repo.RefName(name)}
		if ref.ID, err = repo.ParseID(hex); err == nil {
			err = ref.Name.Check()
		}
		if err != nil {
			return nil, fmt.Errorf("%s lists a bad ref: %w", m, err)
		}
		if r != nil && len(ref.ID.Bytes()) != r.Format().Size() {
			return nil, fmt.Errorf("%s does not use this repository's object format (%s)", m, r.Format())
		}
		refs = append(refs, ref)
	}
	return withoutPins(refs), nil
}

func withoutPins(refs []repo.Ref) []repo.Ref {
	return slices.DeleteFunc(refs, func(ref repo.Ref) bool { return ref.Name.Under(repo.PinPrefix) })
}

// Fetch copies the objects that ids reach into r, durably, and calls use to give them refs.
// Until use returns they are pinned against `git gc`.
func (m Remote) Fetch(ctx context.Context, r *repo.Repository, ids []repo.ID, use func() error) (err error) {
	if len(ids) == 0 {
		return use()
	}
	if m, _, err = m.locate(); err != nil {
		return err
	}
	pins := repo.PinPrefix + repo.RefName("fetch-"+rand.Text()+"/")
	ids = slices.Compact(slices.SortedFunc(slices.Values(ids), repo.ID.Compare))
	var specs strings.Builder
	for _, id := range ids {
		fmt.Fprintf(&specs, "+%s:%s%s\n", id, pins, id)
	}
	fetch := m.call(r, "fetch", "--quiet", "--stdin", "--no-tags", "--no-prune", "--no-write-fetch-head",
		"--no-auto-gc", "--no-recurse-submodules", "--update-shallow")
	// Git syncs a pack, but not loose objects.
	fetch.Config, fetch.Stdin = []string{"fetch.unpackLimit=1", "core.logAllRefUpdates=false"}, strings.NewReader(specs.String())
	err = fetch.Run(ctx)
	r.Objects.Rescan()
	pinned, listErr := r.Refs.List(pins)
	if err = errors.Join(err, listErr); err == nil && len(pinned) != len(ids) {
		err = fmt.Errorf("%s did not send everything that it lists", m)
	}
	if err == nil {
		err = use()
	}
	for _, pin := range pinned {
		err = errors.Join(err, r.Refs.Delete(pin.Name, repo.Any))
	}
	return err
}
