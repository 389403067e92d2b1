package mountreport

import (
	"slices"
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
	// Leftovers is what the repository keeps and this mount does not show.
	Leftovers []fs.Leftover `json:"leftovers,omitempty"`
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
			env.Warnf("Warning: %s", Printable(about.Warning))
		}
		branches, err := t.Status(t.Path)
		if err != nil {
			return err
		}
		status := mountStatus{t.Dir, t.Repository, about.PID, about.Log, about.Manual, []fs.Status{}, nil, nil}
		if status.Leftovers, err = t.Leftovers(); err != nil {
			env.Warnf("Warning: cannot list what other mounts left: %v", err)
		}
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
	env.Printf("%s is mounted on %s (pid %d)\n", Printable(s.Repository), Printable(s.Dir), s.PID)
	if s.Log != "" {
		env.Printf("Log: %s\n", Printable(s.Log))
	}
	settled := "Everything is committed."
	if slices.ContainsFunc(s.Branches, isUnsettled) || slices.ContainsFunc(s.Leftovers, func(left fs.Leftover) bool { return left.Kind == fs.LeftPending }) {
		settled = "Nothing is pending here."
	}
	for _, b := range s.Branches {
		at := "with no commit yet"
		if !b.Commit.IsZero() {
			at = "at " + b.Commit.Short()
		}
		env.Printf("\nBranch %s %s\n", env.Paint(cli.Bold, Printable(b.Branch)), at)
		if b.Error != "" {
			env.Printf("  %s %s\n", env.Paint(cli.Red, "Last error:"), Printable(b.Error))
		}
		for _, warning := range b.Warnings {
			env.Printf("  %s %s\n", env.Paint(cli.Yellow, "Warning:"), Printable(warning))
		}
		if !isUnsettled(b) {
			env.Printf("  %s\n", settled)
		}
		printSection(env, "Pending", b.Pending, func(c fs.PendingChange) string { return string(c.Kind) + " " + Printable(c.Path) })
		printSection(env, "Held back, since open for writing", b.Held, func(h fs.HeldFile) string {
			if age := time.Since(h.Since); age > longHeld {
				return Printable(h.Path) + env.Paint(cli.Yellow, " (warning: not committed for "+age.Round(time.Second).String()+"; `vost flush --all` takes it as it is)")
			}
			return Printable(h.Path)
		})
		printSection(env, "Conflict copies", b.Conflicts, Printable)
		printSection(env, "No longer ignored, but local until `vost add PATH`", b.Kept, Printable)
		printSection(env, "Local, never committed", b.Local, Printable)
	}
	printLeftovers(env, s)
	upstream.PrintStatus(env, s.Remote)
}

func isUnsettled(b fs.Status) bool { return b.Error != "" || len(b.Pending)+len(b.Held) > 0 }

// printLeftovers passes over the damage that a branch has warned of.
func printLeftovers(env *cli.Env, s mountStatus) {
	title := "\nKept in the repository, and not shown in this mount:\n"
	for _, left := range s.Leftovers {
		if left.Kind != fs.LeftDamaged || !slices.ContainsFunc(s.Branches, func(b fs.Status) bool { return b.Branch == left.Branch }) {
			env.Printf("%s  %s\n", title, strings.Join(Explain(left), "\n    "))
			title = ""
		}
	}
}

func printSection[T any](env *cli.Env, title string, items []T, line func(T) string) {
	if len(items) > 0 {
		env.Printf("  %s:\n", title)
	}
	for _, item := range items {
		env.Printf("    %s\n", line(item))
	}
}

// Printable quotes a path, or a text with one in it, that could otherwise start a line or drive the terminal.
func Printable[T ~string](path T) string {
	if strings.ContainsFunc(string(path), unicode.IsControl) {
		return strconv.Quote(string(path))
	}
	return string(path)
}
