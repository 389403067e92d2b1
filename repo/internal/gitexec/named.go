package gitexec

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
)

// Named is a configured remote whose URL is url. Git is given the name, so that the remote's own
// settings apply, and errors hide the URL's credentials.
func Named(name, url string) URL {
	u, err := ParseURL(url)
	if err != nil {
		u = URL{shown: name, secrets: []string{url}}
	}
	u.raw, u.path = name, ""
	return u
}

// Is reports whether text is the URL exactly as git gets it.
func (u URL) Is(text string) bool { return u.raw == text }

// FolderName returns a file name that stands for the repository at u. It holds no credential, and
// stays the same when the user or password of an HTTP URL changes.
func (u URL) FolderName() string {
	place, query := u.shown, ""
	if u.path != "" {
		place = u.path
	} else {
		_, query, _ = strings.Cut(u.raw, "?")
	}
	place = strings.TrimRight(place, "/")
	name := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, strings.TrimSuffix(place[strings.LastIndexAny(place, "/:")+1:], ".git"))
	return fmt.Sprintf("%.40s-%.8x.git", name, sha256.Sum256([]byte(place+"?"+query)))
}

// SetURL sets the URL of a configured remote.
func SetURL(ctx context.Context, gitDir, name string, u URL) error {
	key := u
	key.raw = "remote." + name + ".url"
	return Call{GitDir: gitDir, Command: "config", URL: key, Operands: []string{u.raw}}.Run(ctx)
}
