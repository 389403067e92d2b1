package gitexec

import (
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
)

// URL is the place of a repository. Printing it never shows a credential.
type URL struct {
	raw     string // for git
	shown   string
	path    string // absolute; "" unless it is on this machine
	secrets []string
}

// ParseURL reads a local path, a scheme://... URL or ssh's [user@]host:path.
func ParseURL(text string) (URL, error) {
	if text == "" || strings.ContainsFunc(text, unicode.IsControl) {
		return URL{}, errors.New("Invalid URL: it is empty or holds a control character")
	}
	scheme, rest, hasScheme := strings.Cut(text, "://")
	if hasScheme && scheme == "file" {
		if decoded, err := url.PathUnescape(rest); err == nil {
			rest = decoded
		}
		u, err := LocalURL(strings.TrimPrefix(rest, "localhost"))
		u.shown = text
		return u, err
	}
	host, _, hasColon := strings.Cut(text, ":")
	if _, err := os.Lstat(text); err == nil || !hasColon || host == "" || strings.Contains(host, "/") {
		return LocalURL(text)
	}
	if strings.HasPrefix(text, "-") {
		return URL{}, errors.New("Invalid URL: a host name cannot start with '-'")
	}
	if !hasScheme {
		return URL{raw: text, shown: text}, nil
	}
	return parseNetworkURL(scheme, rest)
}

// LocalURL takes text as a path, whatever it looks like.
func LocalURL(text string) (URL, error) {
	// An absolute path is neither an option nor the name of a configured remote.
	path, err := filepath.Abs(text)
	return URL{raw: path, shown: text, path: path}, err
}

func parseNetworkURL(scheme, rest string) (URL, error) {
	u := URL{raw: scheme + "://" + rest}
	authority, _, _ := strings.Cut(rest, "/")
	if at := strings.LastIndex(authority, "@"); at >= 0 {
		user, password, hasPassword := strings.Cut(authority[:at], ":")
		// Over HTTP a token often stands in the user's place.
		if web := strings.Contains(scheme, "http"); hasPassword || web {
			rest, u.secrets = rest[at+1:], []string{authority[:at+1], password}
			if password == "" {
				u.secrets[1] = user
			}
		}
	} else if _, port, _ := strings.Cut(authority[strings.LastIndex(authority, "]")+1:], ":"); strings.Trim(port, "0123456789") != "" {
		return URL{}, errors.New("Invalid URL: the port is not a number (write a '/' in a password as %2F)")
	}
	rest, query, _ := strings.Cut(rest, "?")
	u.shown, u.secrets = scheme+"://"+rest, append(u.secrets, query)
	return u, nil
}

func (u URL) String() string { return u.shown }

// Path returns the absolute path that u names on this machine, or "".
func (u URL) Path() string { return u.path }

// At returns a URL that prints as u does, but leads to an absolute path.
func (u URL) At(path string) URL { return URL{raw: path, shown: u.shown, path: path} }

// redact removes u's credentials from text, and those of any other URL: git's configuration may
// rewrite one URL into another.
func (u URL) redact(text string) string {
	const shortest = 4 // removing less would garble the message, and hides nothing
	text = regexp.MustCompile(`://[^/\s]*@`).ReplaceAllString(text, "://")
	for _, secret := range u.secrets {
		decoded, _ := url.PathUnescape(secret)
		for _, form := range []string{secret, decoded} {
			if len(form) >= shortest {
				text = strings.ReplaceAll(text, form, "***")
			}
		}
	}
	return text
}
