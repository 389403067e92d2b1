package gitcmd

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/worktree"
)

// lockIndex is worktree.Lock, with the lock given up if a signal ends the
// process. We would know a lock of ours for stale, but git would not.
func lockIndex(r *repo.Repository) (*worktree.Tree, error) {
	t, err := worktree.Lock(r)
	if err != nil {
		return nil, err
	}
	received := make(chan os.Signal, 1)
	for _, fatal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(fatal) {
			signal.Notify(received, fatal)
		}
	}
	go func() {
		fatal, _ := (<-received).(syscall.Signal)
		t.Close()
		signal.Stop(received)
		_ = syscall.Kill(os.Getpid(), fatal) // a process may always signal itself
	}()
	return t, nil
}
