//go:build linux

package fire_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/vostfs/vost/integration/internal/site"
	"github.com/vostfs/vost/internal/testenv"
)

// crashesPerRepository keeps a long run from slowing down as history grows.
const crashesPerRepository = 20

// trial crashes one repository's mount again and again.
type trial struct {
	site.Site
	random  *rand.Rand
	scribes []*scribe
	calls   atomic.Int64
	// afterDeath is what else happens when the daemon dies.
	afterDeath func()
	daemon     *exec.Cmd
	log        bytes.Buffer
}

func TestKillsLoseNoAcknowledgedWrite(t *testing.T) {
	crashes(t, func(c *trial, rounds int) {
		c.afterDeath = func() {}
		c.run(rounds, false)
		// The scribes never write the same content twice, so no version of a file can be new twice.
		c.Expect(`g log --raw --no-abbrev --no-renames --format= main | awk '$5 != "D" && $4 !~ /^e69de29/ {print $4, $6}' | sort | uniq -d`, "")
	})
}

func TestPowerCutsLoseNoSyncedWrite(t *testing.T) {
	crashes(t, func(c *trial, rounds int) {
		d := newDisk()
		c.Sh("mv r.git first.git; mkdir r.git")
		detach := d.attach(c.T, c.Path("r.git"))
		defer func() { detach() }()
		c.Sh("cp -r first.git/* r.git; find r.git -exec sync {} +")
		c.afterDeath = func() {
			detach()
			d.cutPower(c.random)
			detach = d.attach(c.T, c.Path("r.git"))
		}
		c.run(rounds, true)
	})
}

func crashes(t *testing.T, test func(c *trial, rounds int)) {
	t.Parallel()
	testenv.NeedFUSE(t)
	for left := testenv.Rounds(t, 12); left > 0; left -= crashesPerRepository {
		t.Run("", func(t *testing.T) {
			s := site.New(t, "mkdir -p one two/deep; touch one/keep two/deep/keep")
			test(&trial{Site: s, random: rand.New(rand.NewPCG(testenv.Seed(t), uint64(left)))}, min(left, crashesPerRepository))
		})
	}
}

func (c *trial) run(rounds int, needsSync bool) {
	for _, prefix := range []string{"", "one/", "two/deep/"} {
		s := &scribe{root: c.Path("mnt"), prefix: prefix, random: rand.New(rand.NewPCG(c.random.Uint64(), 0)), files: map[string]*history{}, needsSync: needsSync, calls: &c.calls}
		for _, name := range scribeFiles {
			s.files[name] = &history{versions: [][]byte{nil}}
		}
		c.scribes = append(c.scribes, s)
	}
	defer func() {
		if c.stop(); c.Failed() {
			c.Logf("the daemons' log:\n%s", &c.log)
		}
		c.Try("vost unmount --lazy mnt")
	}()
	startUp := c.recover()
	for range rounds {
		c.writeUntilCrash()
		for c.random.IntN(3) == 0 {
			c.start()
			time.Sleep(time.Duration(c.random.Int64N(int64(startUp))))
			c.crash()
		}
		startUp = c.recover()
	}
	c.Sh("vost unmount mnt")
	check(c, c.daemon.Wait())
	c.Fsck()
	c.Expect(`g log --format=%T main | uniq -d; g for-each-ref --format='%(refname)'; find r.git -name '*.lock' -o -name 'vost-lock-*' -o -name 'new-*'`, "refs/heads/main")
	c.Logf("%d crashes, %d calls, %s commits", rounds, c.calls.Load(), c.Sh("g rev-list --count main"))
}

func (c *trial) start() {
	policy := [][]string{busy, busy, {"--commit-after", "20ms", "--commit-max", "100ms"}, {"--manual"}}[c.random.IntN(4)]
	c.daemon = exec.Command(testenv.Binary(c, "vost"), append([]string{"mount", "-f", "-r", c.Path("r.git"), "-b", "main", c.Path("mnt")}, policy...)...)
	c.daemon.Stderr, c.daemon.SysProcAttr = &c.log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(c, c.daemon.Start())
}

// stop reports whether the daemon was still running.
func (c *trial) stop() bool {
	if c.daemon == nil || c.daemon.ProcessState != nil {
		return false
	}
	_ = c.daemon.Process.Kill() // Wait says how it ended
	err := c.daemon.Wait()
	return err != nil && strings.Contains(err.Error(), "killed")
}

func (c *trial) crash() {
	if !c.stop() {
		c.Fatalf("the daemon ended by itself: %v", c.daemon.ProcessState)
	}
	c.afterDeath()
}

// recover mounts again, checks the files and the commit, and returns how long mounting took.
func (c *trial) recover() time.Duration {
	began := time.Now()
	c.start()
	awaitMount(c.Site, c.daemon.Process.Pid)
	took := time.Since(began)
	for _, s := range c.scribes {
		s.mount = mounted(c, c.Path("mnt"))
		check(c, s.verify())
	}
	if c.random.IntN(2) == 0 {
		c.Expect(`vost flush mnt >/dev/null; rm -rf tip; mkdir tip; g archive main | tar -xC tip
			diff -rq -x '*~' tip mnt; find mnt -name '*.conflict-*'`, "")
	}
	return took
}

func (c *trial) writeUntilCrash() {
	var writers sync.WaitGroup
	dying := make(chan struct{})
	for _, s := range c.scribes {
		writers.Go(func() {
			err := s.run()
			select {
			case <-dying:
			default:
				c.Errorf("a call failed before the crash: %v", err)
			}
		})
	}
	// Counting calls, not time, gives a loaded machine as hard a test as an idle one.
	for last, began := c.calls.Load()+c.random.Int64N(250), time.Now(); c.calls.Load() < last && time.Since(began) < 5*time.Second; {
		time.Sleep(time.Millisecond)
	}
	time.Sleep(time.Duration(c.random.Int64N(int64(5 * time.Millisecond))))
	close(dying)
	c.crash()
	writers.Wait()
}

// The kernel takes a directory's lock to deliver a notification, and a request that waits for the
// daemon can hold that lock. A daemon that is killed then cannot end until the connection is aborted.
func TestMountKilledWhileNotifyingCanBeCleared(t *testing.T) {
	s := site.New(t, "touch f{1..300}")
	s.Sh("git -C w checkout -qb other; cd w; for f in f*; do echo x >$f; done; push")
	random := rand.New(rand.NewPCG(testenv.Seed(t), 0))
	for round := range testenv.Rounds(t, 6) {
		s.Mount()
		pid := describe(t, s.Path("mnt")).PID
		var users sync.WaitGroup
		for range 4 {
			users.Go(func() {
				for err := os.ErrNotExist; os.IsNotExist(err); {
					_, err = os.Stat(s.Path(branchDir + rand.N(time.Hour).String()))
				}
			})
		}
		s.Sh(`a=$(g rev-parse main); g update-ref refs/heads/main other; g update-ref refs/heads/other $a`)
		time.Sleep(time.Duration(random.Int64N(int64(10 * time.Millisecond))))
		check(t, syscall.Kill(pid, syscall.SIGKILL))
		if round%2 == 0 {
			s.Sh("vost mount -r r.git mnt; echo $RANDOM$RANDOM >$M/written; vost unmount --lazy mnt")
		} else {
			s.Sh("vost unmount mnt")
		}
		users.Wait()
		awaitEnd(t, pid)
		s.Expect("ls mnt", "")
	}
}
