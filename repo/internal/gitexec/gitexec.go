// Package gitexec starts the user's git, which vost does only to move objects between
// repositories. It imports nothing of repo, so that repo may import it.
package gitexec

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/internal/hint"
)

const (
	// maxComplaint is how much of git's stderr is kept for an error.
	maxComplaint = 16 << 10
	// stopGrace is how long git has to remove its lock files once it is told to stop.
	stopGrace = 2 * time.Second
)

// placeVariables would point git at another repository than the one it is given, as they do when
// vost runs in a hook.
var placeVariables = []string{
	"GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_NAMESPACE", "GIT_PREFIX",
	"GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH", "GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_PROTOCOL",
}

// Call is one run of git:
//
//	git --git-dir=GitDir -c Config... Command Options... -- URL Operands...
type Call struct {
	GitDir  string // "" for none
	Dir     string // where git runs; "" for the current directory
	Config  []string
	Command string
	// Options must hold no text of the user's, except inside a "--name=value".
	Options []string
	// URL and Operands follow "--", so neither is ever read as an option. Both may be empty.
	URL      URL
	Operands []string
	Env      []string
	Stdin    io.Reader
	Stdout   io.Writer
	// NoPrompt makes git and ssh fail where they would ask for a password, as a daemon needs.
	NoPrompt bool
	// Patience ends a clone, fetch or push with ErrStalled once it has made no progress for that
	// long. It also makes git speak English, so that its messages can be told apart.
	Patience time.Duration
	// Incoming is the directory where a pack that grows also counts as progress. Git itself shows
	// none until the first object is whole.
	Incoming string
	// Said is given what git wrote to stderr, less any credentials, even if it succeeded.
	Said *string
}

// Run runs git to its end. The error holds what git said, less any credentials.
func (c Call) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	cmd := exec.CommandContext(ctx, "git", c.arguments()...)
	complaint := &headBuffer{}
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = c.environment(), c.Stdin, c.Stdout, complaint
	cmd.Dir, cmd.WaitDelay = c.Dir, stopGrace
	meters := &progressFilter{to: complaint}
	if c.Patience > 0 {
		go c.watch(ctx, meters, cancel)
		cmd.Stderr, cmd.Env = meters, append(cmd.Env, "LANGUAGE=en")
	}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	if c.NoPrompt {
		// In a session of its own there is no terminal to ask on, and its helpers can be stopped too.
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	}
	err := cmd.Run()
	if meters.flush(); c.Said != nil {
		*c.Said = c.URL.redact(complaint.text())
	}
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay): // a shared ssh connection may keep stderr open
		return nil
	case errors.Is(context.Cause(ctx), ErrStalled):
		return context.Cause(ctx)
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return hint.With(errors.New("git is not installed"), "transfers between repositories need git on the PATH")
	case len(bytes.TrimSpace(complaint.data)) == 0:
		return fmt.Errorf("git %s failed: %w", c.Command, err)
	}
	return fmt.Errorf("git %s failed: %s", c.Command, strings.TrimPrefix(c.URL.redact(complaint.text()), "fatal: "))
}

// Output is Run, and returns git's stdout.
func (c Call) Output(ctx context.Context) (string, error) {
	var out strings.Builder
	c.Stdout = &out
	err := c.Run(ctx)
	return out.String(), err
}

func (c Call) arguments() (args []string) {
	if c.GitDir != "" {
		args = append(args, "--git-dir="+c.GitDir)
	}
	for _, setting := range c.Config {
		args = append(args, "-c", setting)
	}
	args = append(append(args, c.Command), c.Options...)
	if c.Patience > 0 {
		args = append(args, "--progress")
	}
	if c.URL.raw != "" {
		args = append(args, "--", c.URL.raw)
	} else if len(c.Operands) > 0 {
		args = append(args, "--")
	}
	return append(args, c.Operands...)
}

func (c Call) environment() []string {
	env := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(placeVariables, name)
	})
	if c.NoPrompt {
		env = append(env, "GIT_TERMINAL_PROMPT=0", "GCM_INTERACTIVE=never", "SSH_ASKPASS_REQUIRE=never", "SSH_ASKPASS=")
	}
	return append(env, c.Env...)
}

// headBuffer keeps the start of what is written to it.
type headBuffer struct{ data []byte }

func (b *headBuffer) Write(p []byte) (int, error) {
	b.data = append(b.data, p[:min(len(p), maxComplaint-len(b.data))]...)
	return len(p), nil
}

// text leaves out a line that was cut, since half a URL would escape redaction.
func (b *headBuffer) text() string {
	data := b.data
	if len(data) == maxComplaint {
		data = data[:bytes.LastIndexByte(data, '\n')+1]
	}
	return string(bytes.TrimSpace(data))
}
