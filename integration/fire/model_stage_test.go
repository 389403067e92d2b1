//go:build linux

package fire_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/mount"
)

// stepLimit is how long a step may take before it counts as a hang.
const stepLimit = 90 * time.Second

// stage runs seeded steps on a mount of a whole repository, under a watchdog.
type stage struct {
	site.Site
	random *rand.Rand
	branch string
	manual bool // or else commits follow within milliseconds
	daemon *exec.Cmd
	pid    atomic.Int64 // the daemon's, for the watchdog
	log    bytes.Buffer // of the daemons; read only when none runs
	told   []string
}

// stories runs tell once for each round, as a subtest that is named after its number.
func stories(t *testing.T, quick int, script string, tell func(*stage)) {
	t.Parallel()
	testenv.NeedFUSE(t)
	for round := range testenv.Rounds(t, quick) {
		t.Run(strconv.Itoa(round), func(t *testing.T) {
			s := &stage{Site: site.New(t, script), random: rand.New(rand.NewPCG(testenv.Seed(t), uint64(round))), branch: "topic", manual: round%3 != 2}
			s.Sh("g branch topic")
			defer func() {
				s.kill()
				if s.Try("vost unmount --lazy mnt"); s.Failed() {
					s.Logf("manual: %t; the steps:\n%s\nthe daemons' log:\n%s", s.manual, strings.Join(s.told, "\n"), &s.log)
				}
			}()
			tell(s)
			s.Fsck()
		})
	}
}

// tell notes what a step does, for the report of a failure.
func (s *stage) tell(format string, args ...any) {
	s.told = append(s.told, fmt.Sprintf(format, args...))
}

func (s *stage) oneIn(n int) bool { return s.random.IntN(n) == 0 }

func anyOf[T any](s *stage, choices ...T) T { return choices[s.random.IntN(len(choices))] }

// watched runs a step. If it hangs, SIGQUIT makes the daemon log its goroutines and end, which also
// fails the call that waits for it.
func (s *stage) watched(step func()) {
	watchdog := time.AfterFunc(stepLimit, func() {
		if pid := s.pid.Load(); pid != 0 {
			_ = syscall.Kill(int(pid), syscall.SIGQUIT) // it may just have ended
		}
	})
	defer func() {
		if !watchdog.Stop() {
			s.Errorf("the last step hung for %v", stepLimit)
		}
	}()
	step()
}

func (s *stage) start() {
	policy := busy
	if s.manual {
		policy = []string{"--manual"}
	}
	s.daemon = exec.Command(testenv.Binary(s, "vost"), slices.Concat([]string{
		"mount", "-f", "-r", s.Path("r.git"), "--view", "part=:/d", "--view", "whole=:prefix=p", "--view", "mixed=:[x=:/d,::e/]", s.Path("mnt"),
	}, policy)...)
	s.daemon.Stderr, s.daemon.SysProcAttr = &s.log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(s, s.daemon.Start())
	s.pid.Store(int64(s.daemon.Process.Pid))
	awaitMount(s.Site, s.daemon.Process.Pid)
}

// routes returns every path in the mount that leads to a path of the branch, the direct one first.
func (s *stage) routes(path string) []string {
	in := func(top, path string) string { return s.Path("mnt/" + top + "/" + s.branch + "/" + path) }
	routes := []string{in("refs", path), in("views/whole", "p/"+path)}
	if below, ok := strings.CutPrefix(path, "d/"); ok {
		routes = append(routes, in("views/part", below), in("views/mixed", "x/"+below))
	}
	return routes
}

func (s *stage) wait() error {
	defer s.pid.Store(0)
	return s.daemon.Wait()
}

func (s *stage) kill() {
	if s.daemon == nil || s.daemon.ProcessState != nil {
		return
	}
	_ = s.daemon.Process.Kill() // wait says how it ended
	if err := s.wait(); err == nil || !strings.Contains(err.Error(), "killed") {
		s.Errorf("the daemon ended by itself: %v", s.daemon.ProcessState)
	}
}

func (s *stage) restart() {
	s.tell("kill, mount")
	s.kill()
	s.start()
}

func (s *stage) unmount() {
	_, err := mount.Unmount(s.Path("mnt"), false)
	check(s, err)
	check(s, s.wait())
}

func (s *stage) flush() {
	_, err := mounted(s, s.Path("mnt")).Flush("", flushAll)
	check(s, err)
}
