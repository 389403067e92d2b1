package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/repo"
)

const (
	blobRoute      = "_/blobs/"
	allowedMethods = "GET, HEAD, OPTIONS"
	// maxRefSegments is how many leading segments of a path are tried as a ref's name.
	maxRefSegments = 64
)

// Site serves a repository's files. Refs are resolved anew for each request.
type Site struct {
	Repository *repo.Repository
	// Selector chooses the commit, unless All serves every branch and tag under its name.
	Selector address.Selector
	All      bool
	// BasePath is "" or "/P", not percent-encoded.
	BasePath     string
	CacheControl string
	// MaxFileSize is in bytes; 0 is no limit.
	MaxFileSize int64
	// Upstream is where a missing blob is sought, or "".
	Upstream string
	// Failed is told the cause of each 500, which the client is not.
	Failed func(error)
}

// refusal is an answer other than success that is the client's business.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func notFound(format string, args ...any) error {
	return refusal{http.StatusNotFound, fmt.Sprintf(format, args...)}
}

// reply is one request to a Site.
type reply struct {
	*Site
	w http.ResponseWriter
	r *http.Request
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Vary", "Accept")
	err := reply{s, w, r}.route()
	if err == nil {
		return
	}
	refused, ok := errors.AsType[refusal](err)
	if !ok {
		s.Failed(err)
		refused = refusal{http.StatusInternalServerError, "Internal server error"}
	}
	delete(w.Header(), "ETag")
	w.Header().Del("Cache-Control")
	sendText(w, refused.status, refused.text)
}

func (p reply) route() error {
	switch p.r.Method {
	case http.MethodGet, http.MethodHead:
	case http.MethodOptions:
		p.w.Header().Set("Allow", allowedMethods)
		p.w.WriteHeader(http.StatusNoContent)
		return nil
	default:
		p.w.Header().Set("Allow", allowedMethods)
		return refusal{http.StatusMethodNotAllowed, "Method not allowed"}
	}
	path, inside := strings.CutPrefix(p.r.URL.Path+"/", p.BasePath+"/")
	if !inside && p.BasePath != "" {
		return notFound("Not found")
	}
	path = strings.Trim(path, "/")
	if hash, ok := strings.CutPrefix(path, blobRoute); ok {
		return p.blob(hash)
	}
	if p.All && path == "" {
		return p.refs()
	}
	find := p.selected
	if p.All {
		find = p.named
	}
	at, path, err := find(path)
	if err != nil {
		return err
	}
	return p.entry(at, path)
}

// place is the commit that a request reads.
type place struct {
	commit repo.ID
	ref    string
	prefix repo.Path // what precedes a path in a link
}

func (p reply) selected(path string) (place, string, error) {
	ref, err := p.Selector.Select(p.Repository)
	name := cmp.Or(p.Selector.Ref, ref.Name.Short())
	if errors.Is(err, address.ErrUnknownRef) || errors.Is(err, address.ErrNoBranch) {
		err = notFound("Unknown ref: %s", name)
	} else if errors.Is(err, address.ErrNoMatch) {
		err = notFound("Not found: %s", path)
	}
	return place{commit: ref.ID, ref: name}, path, err
}

// named takes a branch's or else a tag's name off the front of path.
func (p reply) named(path string) (place, string, error) {
	segments := strings.SplitN(path, "/", maxRefSegments+1)
	for _, kind := range []func(string) repo.RefName{repo.Branch, repo.TagRef} {
		for n := 1; n <= min(len(segments), maxRefSegments); n++ {
			name := strings.Join(segments[:n], "/")
			id, err := p.Repository.Refs.Read(kind(name))
			if err == nil && id.IsZero() {
				continue
			}
			if err == nil {
				id, err = p.Repository.Objects.Peel(id, repo.CommitType)
			}
			if !errors.Is(err, repo.ErrWrongType) {
				return place{id, name, repo.Path(name)}, strings.Join(segments[n:], "/"), err
			}
		}
	}
	return place{}, "", notFound("Unknown ref: %s", segments[0])
}

func (p reply) entry(at place, typed string) error {
	path, err := address.Clean(typed)
	if err != nil {
		return notFound("Not found: %s", typed)
	}
	snapshot, err := fs.NewSnapshot(p.Repository, at.commit)
	if err != nil {
		return err
	}
	switch e, err := snapshot.Entry(path); {
	case err != nil:
		return err
	case !e.Exists():
		return notFound("Not found: %s", typed)
	case e.Mode.Type() == repo.BlobType:
		return p.file(at, path, e.ID)
	default:
		return p.directory(at, path, e)
	}
}
