package mountcmd

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/mountreport"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/waiting"
	"github.com/vostfs/vost/mount"
)

// daemonVariable tells the re-executed program that it is the daemon, with a pipe as descriptor 3.
const daemonVariable = "VOST_DAEMON"

// greeting is the daemon's one message to the command that started it.
type greeting struct {
	Text, Error, Hint string
	Warnings          []string
}

// startDaemon runs this command again in a session of its own, and returns once that has mounted.
func startDaemon(env *cli.Env) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	from, to, err := os.Pipe()
	if err != nil {
		return err
	}
	defer from.Close()
	cmd := exec.Command(program, os.Args[1:]...)
	cmd.Env, cmd.ExtraFiles = append(os.Environ(), daemonVariable+"=1"), []*os.File{to}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := errors.Join(cmd.Start(), to.Close()); err != nil {
		return err
	}
	defer waiting.For(fmt.Sprintf("the new daemon (pid %d) to recover what was pending, and mount", cmd.Process.Pid))()
	var g greeting
	if err := json.NewDecoder(from).Decode(&g); err != nil {
		return hint.With(fmt.Errorf("the daemon ended before it had mounted: %w", cmp.Or(cmd.Wait(), err)), "add --foreground to see why")
	}
	if g.Error != "" {
		_ = cmd.Wait() // its exit code says no more than its message
		return hint.With(errors.New(g.Error), g.Hint)
	}
	g.print(env)
	return nil
}

func (g greeting) print(env *cli.Env) {
	for _, warning := range g.Warnings {
		env.Warnf("Warning: %s", mountreport.Printable(warning))
	}
	env.Printf("%s", g.Text)
}

// inheritDaemon returns the pipe to the starting command, or nil if this is not the daemon.
func inheritDaemon() *os.File {
	if os.Getenv(daemonVariable) == "" || os.Unsetenv(daemonVariable) != nil {
		return nil
	}
	syscall.CloseOnExec(3)
	return os.NewFile(3, "pipe")
}

// serve mounts, and runs until the mount ends. starter is nil in the foreground.
func serve(env *cli.Env, starter *os.File, options *mount.Options, dir string, start func() (*mount.Server, string, error)) error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)
	var logTo io.Writer = env.Stderr
	if starter != nil {
		file := newLogFile(dir)
		logTo, options.LogFile = file, file.path
	}
	level := slog.LevelInfo
	if options.Debug {
		level = slog.LevelDebug
	}
	options.Log = slog.New(slog.NewTextHandler(logTo, &slog.HandlerOptions{Level: level}))
	defer tuneMemory()()

	server, text, err := start()
	g := greeting{Text: text}
	if err != nil {
		g.Error, g.Hint = err.Error(), hint.Of(err)
	} else {
		g.Warnings = server.Warnings()
	}
	if starter != nil {
		g.send(starter)
	} else if err == nil {
		g.print(env)
		_ = env.Stdout.Flush() // the error is sticky, and is reported at the end
	}
	if err != nil {
		return err
	}
	tuneThreads()
	options.Log.Info("mounted", "dir", server.Dir(), "pid", os.Getpid(), "version", cli.Version())
	// The daemon must not keep the directory that it was started in busy.
	if err := os.Chdir("/"); err != nil {
		options.Log.Warn("cannot leave the current directory", "error", err)
	}
	ended := make(chan error, 1)
	go func() { ended <- server.Wait() }()
	select {
	case err := <-ended:
		return err
	case <-signals:
		return server.Close()
	}
}

// send ignores failure: it means that the starting command was interrupted, and the mount stands.
func (g greeting) send(starter *os.File) {
	_ = json.NewEncoder(starter).Encode(g)
	_ = starter.Close()
}
