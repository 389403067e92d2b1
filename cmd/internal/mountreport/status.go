package mountreport

import (
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/upstream"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/repo"
)

// longHeld is how long a file may be held back before status warns of it.
const longHeld = time.Minute

type mountStatus struct {
	Dir        string      `json:"mount"`
	Repository string      `json:"repository"`
	PID        int         `json:"pid"`
	Log        string      `json:"log"`
	Manual     bool        `json:"manual"`
	Branches   []fs.Status `json:"branches"`
	// Remote is left out if the repository has none.
	Remote *replica.Status `json:"remote,omitempty"`
}

// Status prints the report of the mount that args name.
func Status(env *cli.Env, args []string, format cli.Format) error {
	found, err := Targets(env, args)
	if err != nil {
		return err
	}
	for _, t := range found {
		about, err := t.Describe(t.Path)
		if err != nil {
			return err
		}
		if about.Warning != "" {
			env.Warnf("Warning: %s", about.Warning)
		}
		branches, err := t.Status(t.Path)
		if err != nil {
			return err
		}
		status := mountStatus{t.Dir, t.Repository, about.PID, about.Log, about.Manual, []fs.Status{}, nil}
		if status.Remote, err = upstream.Status(t.Repository, about.Branch); err != nil {
			env.Warnf("Warning: cannot compare with the remote: %v", err)
		}
		for _, b := range branches {
			// The control channel does not tell an empty list from none, but JSON does.
			b.Pending, b.Held = append([]fs.PendingChange{}, b.Pending...), append([]fs.HeldFile{}, b.Held...)
			b.Local, b.Conflicts = append([]repo.Path{}, b.Local...), append([]repo.Path{}, b.Conflicts...)
			status.Branches = append(status.Branches, b)
		}
		switch format {
		case cli.Text:
			printStatus(env, status)
		case cli.JSON:
			err = cli.PrintJSON(env, status, cli.Pretty)
		case cli.JSONL:
			err = cli.PrintJSON(env, status, cli.OneLine)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func printStatus(env *cli.Env, s mountStatus) {
	env.Printf("%s is mounted on %s (pid %d)\n", s.Repository, s.Dir, s.PID)
	if s.Log != "" {
		env.Printf("Log: %s\n", s.Log)
	}
	for _, b := range s.Branches {
		at := "with no commit yet"
		if !b.Commit.IsZero() {
			at = "at " + b.Commit.Short()
		}
		env.Printf("\nBranch %s %s\n", env.Paint(cli.Bold, b.Branch), at)
		if b.Error != "" {
			env.Printf("  %s %s\n", env.Paint(cli.Red, "Last error:"), b.Error)
		}
		if len(b.Pending)+len(b.Held) == 0 {
			env.Printf("  Everything is committed.\n")
		}
		printSection(env, "Pending", b.Pending, func(c fs.PendingChange) string { return string(c.Kind) + " " + Printable(c.Path) })
		printSection(env, "Held back, since open for writing", b.Held, func(h fs.HeldFile) string {
			if age := time.Since(h.Since); age > longHeld {
				return Printable(h.Path) + env.Paint(cli.Yellow, " (warning: not committed for "+age.Round(time.Second).String()+"; `vost flush --all` takes it as it is)")
			}
			return Printable(h.Path)
		})
		printSection(env, "Conflict copies", b.Conflicts, Printable)
		printSection(env, "Local, never committed", b.Local, Printable)
	}
	upstream.PrintStatus(env, s.Remote)
}

func printSection[T any](env *cli.Env, title string, items []T, line func(T) string) {
	if len(items) > 0 {
		env.Printf("  %s:\n", title)
	}
	for _, item := range items {
		env.Printf("    %s\n", line(item))
	}
}

// Printable quotes a path that could otherwise start a line or drive the terminal.
func Printable(path repo.Path) string {
	if strings.ContainsFunc(string(path), unicode.IsControl) {
		return strconv.Quote(string(path))
	}
	return string(path)
}
