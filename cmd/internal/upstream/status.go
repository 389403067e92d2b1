package upstream

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/replica"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/remote"
)

// Status returns how the repository at gitDir stands with its remote; nil if it has none that
// vost can use. branch is "" for all.
func Status(gitDir string, branch repo.RefName) (*replica.Status, error) {
	status, _, err := statusOf(gitDir, branch)
	return status, err
}

func statusOf(gitDir string, branch repo.RefName) (_ *replica.Status, isClone bool, _ error) {
	r, err := repo.Open(gitDir)
	if err != nil {
		return nil, false, err
	}
	defer r.Close()
	p, err := replica.New(r, replica.Options{Branch: branch})
	if errors.Is(err, remote.ErrNoUpstream) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	status, err := p.Status()
	return &status, remote.IsClone(r), err
}

// PrintStatus prints the result of Status.
func PrintStatus(env *cli.Env, s *replica.Status) {
	if s == nil {
		return
	}
	env.Printf("\nRemote %s (%s)\n", env.Paint(cli.Bold, s.Name), s.URL)
	printError(env, "  ", s.Error)
	if !slices.ContainsFunc(s.Branches, waits) {
		env.Printf("  Every commit is pushed.\n")
	}
	for _, b := range s.Branches {
		env.Printf("  %s:", b.Branch)
		if b.New {
			env.Printf(" new branch,")
		}
		env.Printf(" %d commit(s) not pushed\n", b.Unpushed)
		printError(env, "    ", b.Error)
		for _, path := range b.Conflicts {
			env.Printf("    Conflict copy: %s\n", diff.Quote(string(path), true))
		}
	}
}

func waits(b replica.BranchStatus) bool { return b.New || b.Unpushed > 0 }

// oneLine keeps a server's words from starting a line or driving the terminal.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

func printError(env *cli.Env, indent, text string) {
	if text != "" {
		env.Printf("%s%s %s\n", indent, env.Paint(cli.Red, "Last error:"), oneLine(text))
	}
}

// WarnUnpushed is for after an unmount. It speaks up if commits are left in a clone that is out of
// the user's sight, or because a transfer failed.
func WarnUnpushed(env *cli.Env, gitDir string) {
	s, isClone, err := statusOf(gitDir, "")
	if err != nil || s == nil {
		return // the unmount has succeeded, and status reports this
	}
	for _, b := range s.Branches {
		if waits(b) && (isClone || s.Error != "" || b.Error != "") {
			env.Warnf("%s: %d commit(s) not pushed to %s; `vost push -r %s` sends them", b.Branch, b.Unpushed, s.URL, gitDir)
			if cause := cmp.Or(s.Error, b.Error); cause != "" {
				env.Warnf("  Last error: %s", oneLine(cause))
			}
		}
	}
}
