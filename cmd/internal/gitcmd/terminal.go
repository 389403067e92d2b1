package gitcmd

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/vostfs/vost/cmd/internal/cli"
)

func colourFlags(flags *pflag.FlagSet) {
	flags.BoolFunc("no-color", "use no colour on a terminal", func(string) error { return os.Setenv("NO_COLOR", "1") })
}

// columns returns the width that a diffstat may fill.
func columns() int {
	if n, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && n > 0 {
		return min(n, 1000)
	}
	width, _, _ := term.GetSize(syscall.Stdout) // 0 if it is no terminal
	return cmp.Or(max(width, 0), 80)
}

// paged runs work with Stdout going through the user's pager, if it is a terminal.
func (s *session) paged(work func() error) error {
	pager, set := os.LookupEnv("GIT_PAGER")
	if !set {
		pager = cmp.Or(os.Getenv("PAGER"), "less")
	}
	if pager == "" || pager == "cat" || !cli.IsTerminal(os.Stdout) {
		return work()
	}
	if _, err := exec.LookPath(pager); err != nil && pager == "less" {
		return work()
	}
	cmd := exec.Command("sh", "-c", pager)
	cmd.Stdout, cmd.Stderr, cmd.Env = os.Stdout, os.Stderr, append(os.Environ(), "LESS="+cmp.Or(os.Getenv("LESS"), "FRX"))
	pipe, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	signal.Ignore(os.Interrupt) // Ctrl+C is the pager's
	s.Stdout.Reset(pipe)
	err = cmp.Or(work(), s.Stdout.Flush())
	s.Stdout.Reset(os.Stdout)
	if errors.Is(err, syscall.EPIPE) {
		err = nil // the user has seen enough
	}
	return cmp.Or(err, pipe.Close(), cmd.Wait())
}

// colourPatches returns a writer that colours the patches written to it, each
// in one piece, if Stdout takes colour.
func (s *session) colourPatches(w io.Writer) io.Writer {
	if s.Paint(cli.Bold, "") == "" {
		return w
	}
	return patchPainter{s, w}
}

type patchPainter struct {
	s *session
	w io.Writer
}

func (p patchPainter) Write(patch []byte) (int, error) {
	var out bytes.Buffer
	signs := 0 // the width of the column of signs, once the header has ended
	for line := range bytes.Lines(patch) {
		text := string(bytes.TrimSuffix(line, []byte("\n")))
		switch {
		case line[0] == '@':
			signs = bytes.IndexByte(line, ' ') - 1
			text = p.s.Paint(cli.Cyan, text)
		case signs <= 0:
			text = p.s.Paint(cli.Bold, text)
		case bytes.IndexByte(line[:min(signs, len(line))], '+') >= 0:
			text = p.s.Paint(cli.Green, text)
		case bytes.IndexByte(line[:min(signs, len(line))], '-') >= 0:
			text = p.s.Paint(cli.Red, text)
		}
		out.WriteString(text + "\n")
	}
	_, err := out.WriteTo(p.w)
	return len(patch), err
}
