package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"syscall"

	"github.com/vostfs/vost/internal/hint"
)

// Exit is an error that ends the program with that code and no message.
type Exit int

func (e Exit) Error() string { return "exit status " + strconv.Itoa(int(e)) }

type usageError string

func (e usageError) Error() string { return string(e) }

// Usagef returns an error that prints the command's usage and exits with 2.
func Usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

// Expect checks args against names such as "SOURCE", "[DEST]" (optional) and "PATH..." (repeats).
func Expect(args []string, names ...string) error {
	for i, name := range names {
		if i >= len(args) && !strings.HasPrefix(name, "[") {
			return Usagef("Missing argument '%s'.", name)
		}
		if strings.Contains(name, "...") {
			return nil
		}
	}
	if extra := args[min(len(args), len(names)):]; len(extra) == 1 {
		return Usagef("Got unexpected extra argument (%s)", extra[0])
	} else if len(extra) > 1 {
		return Usagef("Got unexpected extra arguments (%s)", strings.Join(extra, " "))
	}
	return nil
}

// report prints err and returns the exit code.
func (e *Env) report(err error) int {
	if code, silent := errors.AsType[Exit](err); err == nil || silent {
		return int(code)
	}
	if errors.Is(err, syscall.EPIPE) {
		return 128 + int(syscall.SIGPIPE)
	}
	if errors.Is(err, context.Canceled) {
		return 128 + int(syscall.SIGINT)
	}
	code := 1
	if IsUsage(err) {
		code = cmp.Or(e.path[len(e.path)-1].UsageCode, 2)
		fmt.Fprintf(e.Stderr, "%s\nTry '%s --help' for help.\n\n", usageLine(e.path), pathName(e.path))
	}
	fmt.Fprintf(e.Stderr, "%s %s\n", e.PaintErr(Red, "Error:"), err)
	if remedy := hint.Of(err); remedy != "" {
		fmt.Fprintf(e.Stderr, "%s %s\n", e.PaintErr(Yellow, "Hint:"), remedy)
	}
	return code
}

// IsUsage reports whether err came from Usagef.
func IsUsage(err error) bool {
	_, usage := errors.AsType[usageError](err)
	return usage
}
