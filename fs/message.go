package fs

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/vostfs/vost/repo"
)

// Op names the command behind a commit, in its generated message: "cp", "sync", "mount".
type Op string

// Template is a commit message that may hold {default}, {add_count}, {update_count},
// {delete_count}, {total_count} and {op}. If it has a "{" at all, "{{" and "}}" are literal braces.
// The empty Template means the generated message.
type Template string

// Counts is how many files a set of changes adds, updates and deletes.
type Counts struct{ Added, Updated, Deleted int }

// Count counts changes.
func Count(changes []repo.Change) Counts {
	var n Counts
	for _, c := range changes {
		switch {
		case !c.Old.Exists():
			n.Added++
		case !c.New.Exists():
			n.Deleted++
		default:
			n.Updated++
		}
	}
	return n
}

// String gives "+A ~U -D", without the counts that are zero.
func (n Counts) String() string {
	var parts []string
	for i, count := range []int{n.Added, n.Updated, n.Deleted} {
		if count > 0 {
			parts = append(parts, "+~-"[i:i+1]+strconv.Itoa(count))
		}
	}
	return strings.Join(parts, " ")
}

// describe gives one line for a change. A path with a control character is quoted, so that it
// cannot start a line of its own.
func describe(c repo.Change) string {
	path := string(c.Path)
	if strings.ContainsFunc(path, unicode.IsControl) {
		path = strconv.Quote(path)
	}
	line := Count([]repo.Change{c}).String()[:1] + " " + path
	if c.New.Mode == repo.ModeExecutable {
		return line + " (executable)"
	}
	if c.New.Mode == repo.ModeSymlink {
		return line + " (link)"
	}
	return line
}

func summarise(op Op, changes []repo.Change) string {
	if len(changes) == 1 {
		return describe(changes[0])
	}
	return strings.TrimSpace("Batch "+string(op)) + ": " + Count(changes).String()
}

// Check reports an unknown placeholder, so that it can be refused before any work is done.
func (t Template) Check() error {
	_, err := t.Expand("", nil)
	return err
}

// Expand returns the message for changes.
func (t Template) Expand(op Op, changes []repo.Change) (string, error) {
	rest := string(t)
	if rest == "" {
		return summarise(op, changes), nil
	}
	if !strings.Contains(rest, "{") {
		return rest, nil
	}
	n := Count(changes)
	values := map[string]string{
		"{default}": summarise(op, changes), "{op}": string(op), "{total_count}": strconv.Itoa(len(changes)),
		"{add_count}": strconv.Itoa(n.Added), "{update_count}": strconv.Itoa(n.Updated), "{delete_count}": strconv.Itoa(n.Deleted),
	}
	var message strings.Builder
	for rest != "" {
		token, value := rest[:1], rest[:1]
		if strings.HasPrefix(rest, "{{") || strings.HasPrefix(rest, "}}") {
			token = rest[:2]
		} else if token == "{" {
			token = strings.SplitAfterN(rest, "}", 2)[0]
			var known bool
			if value, known = values[token]; !known {
				return "", fmt.Errorf("Unknown placeholder in message: %s", token)
			}
		}
		message.WriteString(value)
		rest = rest[len(token):]
	}
	return message.String(), nil
}

// forMount returns the message of a Live's commit. A generated one lists the paths below its subject.
func (t Template) forMount(changes []repo.Change) (string, error) {
	const mountOp, maxListed = "mount", 100
	text, err := t.Expand(mountOp, changes)
	if t != "" || len(changes) == 1 {
		return text, err
	}
	lines := []string{text, ""}
	for _, change := range changes[:min(len(changes), maxListed)] {
		lines = append(lines, describe(change))
	}
	if len(changes) > maxListed {
		lines = append(lines, "... and "+strconv.Itoa(len(changes)-maxListed)+" more")
	}
	return strings.Join(lines, "\n"), err
}
