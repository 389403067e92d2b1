// Package testenv is what tests and the benchmark need from the machine: git as the oracle, the
// built binaries, other tools, and FUSE.
package testenv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// commandLimit bounds every command that a test runs.
const commandLimit = 3 * time.Minute

// Main is the TestMain of every package that uses testenv. It shuts out the user's own git and
// vost settings, and removes the binaries afterwards.
func Main(m *testing.M) {
	cleanup, err := Isolate()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if reportCrashes() {
		code = 1
	}
	cleanup()
	os.Exit(code)
}

// reportCrashes prints the logs of daemons that panicked or had a data race, which a test that
// expects daemons to die would otherwise miss.
func reportCrashes() (found bool) {
	logs, _ := filepath.Glob(filepath.Join(scratch, "state", "vost", "log", "*")) // the pattern is valid
	for _, path := range logs {
		if text, _ := os.ReadFile(path); bytes.Contains(text, []byte("\ngoroutine ")) || bytes.Contains(text, []byte("DATA RACE")) || bytes.Contains(text, []byte("panic in FS")) {
			fmt.Fprintf(os.Stderr, "FAIL: a daemon crashed:\n%.8000s\n", text)
			found = true
		}
	}
	return found
}

// scratch holds the binaries and the daemons' logs.
var scratch string

// Isolate gives this process and its children a fixed identity and no outside configuration.
func Isolate() (cleanup func(), err error) {
	if scratch, err = os.MkdirTemp("", "vost-test-"); err != nil {
		return nil, err
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GIT_") || name == "VOST_REPO" {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	for name, value := range map[string]string{
		"GIT_CONFIG_NOSYSTEM": "1", "GIT_CONFIG_GLOBAL": os.DevNull, "GIT_TERMINAL_PROMPT": "0", "LC_ALL": "C",
		"GIT_AUTHOR_NAME": "Test User", "GIT_AUTHOR_EMAIL": "test@example.com",
		"GIT_COMMITTER_NAME": "Test User", "GIT_COMMITTER_EMAIL": "test@example.com",
		"XDG_STATE_HOME": filepath.Join(scratch, "state"), "GIT_CONFIG_COUNT": "2",
		"GIT_CONFIG_KEY_0": "core.excludesFile", "GIT_CONFIG_VALUE_0": os.DevNull,
		"GIT_CONFIG_KEY_1": "init.defaultBranch", "GIT_CONFIG_VALUE_1": "main",
	} {
		err = errors.Join(err, os.Setenv(name, value))
	}
	// Tests that run as another user must reach the binaries.
	return func() { _ = os.RemoveAll(scratch) }, errors.Join(err, os.Chmod(scratch, 0o755))
}

// Lacks skips the test for want of something, or fails it when CI=true.
func Lacks(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI must not skip: %s", reason)
	}
	t.Skip(reason)
}

// Heavy skips a test under -short. CI runs it once, and leaves it out of the slower race pass.
func Heavy(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// Need calls Lacks unless every tool is installed.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			Lacks(t, tool+" is not installed")
		}
	}
}

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Try runs a command in dir, with a time limit, and returns how it ended.
func Try(t testing.TB, dir, stdin, name string, args ...string) Result {
	t.Helper()
	Need(t, name)
	ctx, cancel := context.WithTimeout(context.Background(), commandLimit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	if name == "git" && dir != "" {
		// Until the child's exec this process can do nothing, such as serve a filesystem that dir is in.
		dir, args = "", append([]string{"-C", dir}, args...)
	}
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, strings.NewReader(stdin), &stdout, &stderr, 5*time.Second
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, errors.Join(err, ctx.Err()), &stderr)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Run runs a command that must succeed, and returns its output without the final newline.
func Run(t testing.TB, dir, name string, args ...string) string {
	t.Helper()
	result := Try(t, dir, "", name, args...)
	if result.Code != 0 {
		t.Fatalf("%s %q: exit %d\n%s%s", name, args, result.Code, result.Stdout, result.Stderr)
	}
	return strings.TrimSuffix(result.Stdout, "\n")
}

// Git is Run for git.
func Git(t testing.TB, dir string, args ...string) string {
	t.Helper()
	return Run(t, dir, "git", args...)
}

// Sh is Run for a bash script, which stops at its first failing command.
func Sh(t testing.TB, dir, script string) string {
	t.Helper()
	Need(t, "git")
	return Run(t, dir, "bash", "-e", "-o", "pipefail", "-c", script)
}

// Fsck fails the test unless `git fsck --strict` finds nothing wrong in the repository.
func Fsck(t testing.TB, dir string) {
	t.Helper()
	result := Try(t, dir, "", "git", "fsck", "--strict", "--no-dangling", "--no-progress")
	if text := result.Stdout + result.Stderr; result.Code != 0 || strings.Contains(text, "error") || strings.Contains(text, "warning") {
		t.Fatalf("git fsck --strict in %s: exit %d\n%s", dir, result.Code, text)
	}
}

// Eventually fails the test unless done reports true within ten seconds.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Second); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}
