// Package uri reads `[scheme:][//authority][path][?ref][#fragment]`, the other spelling of what
// package address reads, and resolves it to a commit and a path.
package uri

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/vostfs/vost/internal/hint"
)

// maxSize is the length in bytes of the longest URI.
const maxSize = 64 << 10

// Scheme is a transport, or a projector: a way to show what the rest of a URI names.
type Scheme string

// The projectors.
const (
	Blob Scheme = "blob"
	Tree Scheme = "tree"
	Log  Scheme = "log"
	SHA1 Scheme = "sha1"
	Diff Scheme = "diff"
)

// IsProjector reports whether s is one of the projectors.
func (s Scheme) IsProjector() bool { return slices.Contains([]Scheme{Blob, Tree, Log, SHA1, Diff}, s) }

// IsTransport reports whether s means fetching from another repository.
func (s Scheme) IsTransport() bool {
	return slices.Contains([]Scheme{"ssh", "https", "http", "git", "file", "be"}, s)
}

// URI is a parsed argument. Path, Ref and Fragment are decoded.
type URI struct {
	Scheme    Scheme
	Authority string
	// Repository is the part of a transport's path that leads to the repository, as it was written.
	Repository string
	Path       string
	// HasRef tells the empty ref, which is the trunk, from none, which is the current branch.
	HasRef bool
	Ref    string
	// Whole is set by a "!" after the ref.
	Whole    bool
	Fragment string
}

// cutScheme returns "" for a scheme unless text starts like one.
func cutScheme(text string) (Scheme, string) {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	head, rest, found := strings.Cut(text, ":")
	if !found || strings.IndexAny(head, letters) != 0 || strings.Trim(head, letters+"0123456789+.-") != "" {
		return "", text
	}
	return Scheme(strings.ToLower(head)), rest
}

// Parse reads one argument. One with whitespace and no marker is a fragment, taken as it is, and
// any other word with no marker is a path.
func Parse(arg string) (u URI, err error) {
	if len(arg) > maxSize {
		return u, fmt.Errorf("a URI cannot be longer than %d bytes", maxSize)
	}
	scheme, rest := cutScheme(arg)
	known := scheme.IsProjector() || scheme.IsTransport()
	switch inner, _ := cutScheme(rest); {
	case !known && !strings.HasPrefix(arg, "//") && !strings.ContainsAny(arg, "?#") && strings.ContainsFunc(arg, unicode.IsSpace):
		return URI{Fragment: arg}, nil
	case !known && scheme != "":
		return u, hint.With(fmt.Errorf("unknown scheme '%s:'", scheme), "a ref follows the path, as in `docs/a.md?main`; write a colon in a name as %3A")
	case scheme.IsProjector() && (inner.IsTransport() || inner.IsProjector()):
		return u, hint.With(fmt.Errorf("'%s:' cannot be combined with '%s:': a URI has one scheme", scheme, inner),
			"fetch from a remote with `vost get URL`, and then read it as `"+string(scheme)+"://NAME/PATH`")
	}
	u.Scheme = scheme
	rest, u.Fragment, _ = strings.Cut(rest, "#")
	u.Path, u.Ref, u.HasRef = strings.Cut(rest, "?")
	u.Ref, u.Whole = strings.CutSuffix(u.Ref, "!")
	if rest, found := strings.CutPrefix(u.Path, "//"); found {
		end := strings.IndexByte(rest+"/", '/')
		if u.Authority, u.Path = rest[:end], rest[end:]; u.Authority == "" && scheme != "file" {
			return u, errors.New("'//' must be followed by a remote or a host")
		}
	}
	if scheme.IsTransport() {
		if err := u.splitRepository(); err != nil {
			return u, err
		}
	}
	for _, slot := range []*string{&u.Path, &u.Ref} {
		if *slot, err = url.PathUnescape(*slot); err != nil {
			return u, hint.With(err, "write a percent sign as %25")
		}
	}
	if decoded, err := url.PathUnescape(u.Fragment); err == nil { // a message may hold a bare "%"
		u.Fragment = decoded
	}
	return u, nil
}

// splitRepository ends the repository's path at the first name that ends in ".git", if there is one.
func (u *URI) splitRepository() error {
	if u.Authority == "" && u.Scheme != "file" {
		return fmt.Errorf("'%s:' must be followed by //HOST", u.Scheme)
	}
	end := len(u.Path)
	if at := strings.Index(u.Path+"/", ".git/"); u.scpLike() && strings.HasSuffix(u.Authority, ".git") {
		end = 0
	} else if at >= 0 {
		end = at + len(".git")
	} else if u.Scheme == "be" {
		return errors.New("vost speaks only git's wire, so the path of a 'be:' URI must end in .git")
	}
	u.Repository, u.Path = u.Path[:end], u.Path[end:]
	if u.Authority == "" && u.Repository == "" {
		return errors.New("'file:' must be followed by the path of a repository")
	}
	return nil
}

// scpLike reports whether the authority is "host:owner", with the start of a path for its port.
func (u URI) scpLike() bool {
	_, port, _ := strings.Cut(u.Authority[strings.LastIndexAny(u.Authority, "@]")+1:], ":")
	return (u.Scheme == "ssh" || u.Scheme == "be") && strings.Trim(port, "0123456789") != ""
}

// String spells u so that Parse reads it back.
func (u URI) String() string {
	var text strings.Builder
	if u.Scheme != "" {
		text.WriteString(string(u.Scheme) + ":")
	}
	if u.Authority != "" || (u.Scheme == "file" && strings.HasPrefix(u.Repository, "/")) {
		text.WriteString("//" + u.Authority)
	}
	path := escape(u.Path, ":?#")
	if strings.HasPrefix(path, "//") {
		path = "/%2F" + path[2:]
	}
	text.WriteString(u.Repository + path)
	if u.HasRef {
		text.WriteString("?" + escape(u.Ref, "#!"))
	}
	if u.Whole {
		text.WriteString("!")
	}
	if u.Fragment != "" {
		text.WriteString("#" + escape(u.Fragment, ""))
	}
	return text.String()
}

func escape(text, special string) string {
	var out strings.Builder
	for _, c := range []byte(text) {
		if c <= ' ' || c >= 0x7f || c == '%' || strings.IndexByte(special, c) >= 0 {
			fmt.Fprintf(&out, "%%%02X", c)
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}
