package mount

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

// detachMode says what to do about a mount that is in use.
type detachMode uint8

const (
	ifIdle detachMode = iota
	lazily
)

// Unmounted says how a mount ended.
type Unmounted struct {
	// Repository is the git directory, if the daemon was seen to its end.
	Repository string
	// Moved are the branches that the last commits moved, and Left what each branch keeps.
	Moved []repo.Ref
	Left  []fs.Status
	// WasDead means that the daemon was already gone; the next mount recovers its changes.
	WasDead bool
	// Lingers means that the daemon goes on until the last open file is closed.
	Lingers bool
}

// Unmount unmounts dir, and returns once its daemon has committed what was pending and ended.
// If dir is busy it names the processes and changes nothing, unless lazy is set.
func Unmount(dir string, lazy bool) (Unmounted, error) {
	full, err := canonical(dir)
	if err != nil {
		return Unmounted{}, err
	}
	m, err := at(full)
	if m == nil {
		return Unmounted{}, cmp.Or(err, hint.With(fmt.Errorf("%s is not a vost mount", dir), "`vost mounts` lists them"))
	}
	farewell, err := m.send(request{Op: opWait})
	var about Description
	if err == nil {
		defer farewell.Close()
		// Connections are accepted in order, so the answer to Describe means that this one is too.
		about, err = m.Describe("")
	}
	if errors.Is(err, errAbandoned) {
		return Unmounted{WasDead: true}, m.clear()
	}
	if err != nil {
		return Unmounted{}, err
	}
	m.Repository = cmp.Or(about.Repository, m.Repository)
	err = detach(full, ifIdle)
	for attempt := 0; errors.Is(err, syscall.EBUSY) && attempt < 5; attempt++ {
		time.Sleep(10 * time.Millisecond) // a program that has just ended may not have let go yet
		err = detach(full, ifIdle)
	}
	switch {
	case errors.Is(err, syscall.EBUSY) && lazy:
		moved, err := m.Flush("", FlushOptions{All: true})
		return Unmounted{Moved: moved, Lingers: true}, errors.Join(err, detach(full, lazily))
	case errors.Is(err, syscall.EBUSY):
		return Unmounted{}, busyError(dir, full)
	case err != nil:
		return Unmounted{}, fmt.Errorf("cannot unmount %s: %w", dir, err)
	}
	return m.awaitEnd(farewell, about.PID)
}

func (m Mounted) awaitEnd(farewell *connection, pid int) (Unmounted, error) {
	end := startTask(func() (response, error) { return farewell.receive(opWait) })
	for {
		select {
		case <-end.done:
			for deadline := time.Now().Add(2 * time.Second); farewell.pid != 0 && farewell.pid != os.Getpid() && stateOf(farewell.pid) != exited && time.Now().Before(deadline); {
				time.Sleep(time.Millisecond)
			}
			return Unmounted{Repository: m.Repository, Moved: end.result.Moved, Left: end.result.Status}, end.err
		case <-time.After(time.Second):
			// If it still serves, the mount is also bound elsewhere, as in a container.
			if about, err := m.Describe(""); err == nil && about.PID == pid {
				moved, err := m.Flush("", FlushOptions{All: true})
				return Unmounted{Moved: moved, Lingers: true}, err
			}
		}
	}
}

func busyError(shown, dir string) error {
	text := shown + " is busy"
	if users := usersOf(dir); len(users) > 0 {
		text += ": in use by " + strings.Join(users, ", ")
	}
	return hint.With(errors.New(text), fmt.Sprintf("leave the directory and close its files, or run `vost unmount --lazy %s`", shown))
}
