package cli

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"golang.org/x/term"

	"github.com/vostfs/vost/repo"
)

// Env is what a running command works with.
type Env struct {
	Stdin *os.File
	// Stdout is buffered. It is flushed when the command returns, and a failed write fails it.
	Stdout  *bufio.Writer
	Stderr  *os.File
	Verbose bool
	// ReadOnly is set by a command that moves no ref, so that it need not wait for mounts at its end.
	ReadOnly bool

	path       []*Command // from the root to the running command
	repoFlag   string
	origin     *Origin
	repository *repo.Repository
}

// Root returns the program's top command.
func (e *Env) Root() *Command { return e.path[0] }

// Printf writes to Stdout.
func (e *Env) Printf(format string, args ...any) { fmt.Fprintf(e.Stdout, format, args...) }

// Statusf writes a line to Stderr, only with -v.
func (e *Env) Statusf(format string, args ...any) {
	if e.Verbose {
		e.Warnf(format, args...)
	}
}

// Warnf writes a line to Stderr.
func (e *Env) Warnf(format string, args ...any) { fmt.Fprintf(e.Stderr, format+"\n", args...) }

// Interruptible returns a context that Ctrl+C and SIGTERM cancel, for a command that has to stop
// cleanly. A second signal ends the process. Without it the first one does.
func (e *Env) Interruptible() context.Context {
	ctx, stop := UntilSignal()
	context.AfterFunc(ctx, stop)
	return ctx
}

// UntilSignal is Interruptible for one part of a command, which ends with the call of stop.
func UntilSignal() (ctx context.Context, stop context.CancelFunc) {
	return signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
}

// Colour is an SGR code.
type Colour string

// The colours in use.
const (
	Bold   Colour = "1"
	Red    Colour = "31"
	Green  Colour = "32"
	Yellow Colour = "33"
	Blue   Colour = "34"
	Cyan   Colour = "36"
)

// IsTerminal reports whether a person is looking at f.
func IsTerminal(f *os.File) bool {
	return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

var colourOut, colourErr = colourOn(os.Stdout), colourOn(os.Stderr)

func colourOn(f *os.File) func() bool {
	return sync.OnceValue(func() bool { return os.Getenv("NO_COLOR") == "" && IsTerminal(f) })
}

// Paint colours text for Stdout, if that is a terminal and NO_COLOR is not set.
func (e *Env) Paint(c Colour, text string) string { return paint(colourOut(), c, text) }

// PaintErr is Paint for Stderr.
func (e *Env) PaintErr(c Colour, text string) string { return paint(colourErr(), c, text) }

func paint(on bool, c Colour, text string) string {
	if !on {
		return text
	}
	return "\x1b[" + string(c) + "m" + text + "\x1b[m"
}
