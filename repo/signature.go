package repo

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// Signature says who did something, and when, in their own time zone.
type Signature struct {
	Name, Email string
	When        time.Time
}

// String gives the form stored in objects. Characters that would break that form are dropped.
func (s Signature) String() string {
	return fmt.Sprintf("%s <%s> %d %s", identityText(s.Name), identityText(s.Email), max(s.When.Unix(), 0), s.When.Format("-0700"))
}

func identityText(text string) string {
	kept := make([]byte, 0, len(text))
	for _, c := range []byte(text) {
		if c != '<' && c != '>' && c != '\n' && c != 0 {
			kept = append(kept, c)
		}
	}
	return strings.Trim(string(kept), " \t\r")
}

// parseSignature reads what it can: old histories hold odd signatures, and git reads those too.
func parseSignature(text string) Signature {
	name, rest, _ := strings.Cut(text, "<")
	email, _, _ := strings.Cut(rest, ">")
	seconds, zone, _ := strings.Cut(strings.TrimSpace(rest[strings.LastIndexByte(rest, '>')+1:]), " ")
	unix, _ := strconv.ParseInt(seconds, 10, 64)
	return Signature{strings.TrimSpace(name), email, time.Unix(unix, 0).In(parseZone(zone))}
}

func parseZone(text string) *time.Location {
	hhmm, err := strconv.Atoi(text)
	if err != nil || hhmm == 0 {
		return time.UTC
	}
	return time.FixedZone("", (hhmm/100*60+hhmm%100)*60)
}

// Author returns the author of a new commit: from GIT_AUTHOR_NAME, _EMAIL and _DATE, then from
// git's config, then "vost <vost@localhost>" at the time now.
func (r *Repository) Author(now time.Time) (Signature, error) { return r.identity("author", now) }

// Committer is Author for the GIT_COMMITTER_ variables.
func (r *Repository) Committer(now time.Time) (Signature, error) { return r.identity("committer", now) }

func (r *Repository) identity(role string, now time.Time) (Signature, error) {
	prefix := "GIT_" + strings.ToUpper(role) + "_"
	field := func(name, fallback string) string {
		for _, value := range []string{
			os.Getenv(prefix + strings.ToUpper(name)),
			r.Config().Get(ConfigKey(role + "." + name)),
			r.Config().Get(ConfigKey("user." + name)),
		} {
			// git strips this punctuation from both ends, and commit ids must agree with git's.
			if value = strings.Trim(identityText(value), ` .,:;"\'`); value != "" {
				return value
			}
		}
		return fallback
	}
	s := Signature{field("name", "vost"), field("email", "vost@localhost"), now}
	if date := os.Getenv(prefix + "DATE"); date != "" {
		var err error
		if s.When, err = ParseDate(date); err != nil {
			return s, fmt.Errorf("%sDATE: %w", prefix, err)
		}
	}
	return s, nil
}

// NewCommit returns a commit signed by the configured author and committer, not yet stored.
// The message is given a final newline if it has none. A zero parent is left out.
func (r *Repository) NewCommit(tree ID, message string, now time.Time, parents ...ID) (*Commit, error) {
	c := &Commit{Tree: tree, Message: message}
	if !strings.HasSuffix(message, "\n") {
		c.Message += "\n"
	}
	for _, p := range parents {
		if !p.IsZero() {
			c.Parents = append(c.Parents, p)
		}
	}
	var err error
	if c.Author, err = r.Author(now); err == nil {
		c.Committer, err = r.Committer(now)
	}
	return c, err
}
