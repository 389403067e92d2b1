package remote_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/internal/testenv/gitserver"
)

func TestThreeMountsConvergeThroughOutages(t *testing.T) {
	for _, protocol := range []gitserver.Protocol{gitserver.Daemon, gitserver.HTTP} {
		t.Run(string(protocol), func(t *testing.T) {
			s := newSite(t, gitserver.Options{Protocol: protocol}, smallTree)
			s.sh("git -C origin.git config receive.denyNonFastForwards true")
			machines := []string{"m1", "m2", "m3"}
			var clones []string
			for _, m := range machines {
				clones = append(clones, s.mount(m, "-b", "main", "--sync-every", "300ms", "--commit-after", "30ms", "--commit-max", "100ms"))
			}
			const writes = 24
			var writers sync.WaitGroup
			for _, m := range machines {
				writers.Go(func() { writeAs(s, m, writes) })
			}
			for _, state := range []gitserver.State{gitserver.Down, gitserver.Up, gitserver.Silent, gitserver.Up, gitserver.Down, gitserver.Up} {
				time.Sleep(450 * time.Millisecond)
				s.server.Set(state)
			}
			writers.Wait()
			awaitAgreement(s, machines, clones)
			s.sh("git clone -q origin.git result; for m in m1 m2 m3; do diff -r -x .git result $m; vost unmount $m; done; ! grep -rq '^<<<<<<<' result/*")
			var own, shared []string
			for _, m := range machines {
				for i := range writes {
					if own = append(own, fmt.Sprintf("%s wrote %d", m, i)); i%4 == 0 {
						shared = append(shared, own[len(own)-1])
					}
				}
			}
			s.expect("cat result/d/m?-* | sort -V", strings.Join(own, "\n"))
			s.expect("cat result/shared-* | sort -Vu", strings.Join(shared, "\n"))
			s.expect("git -C origin.git for-each-ref --format='%(refname)'", "refs/heads/main")
			for _, repository := range append(clones, filepath.Join(s.dir, "origin.git")) {
				testenv.Fsck(t, repository)
			}
		})
	}
}

// writeAs writes files of the machine's own, and adds lines to some that every machine adds to.
func writeAs(s *site, machine string, writes int) {
	for i := range writes {
		line := fmt.Appendf(nil, "%s wrote %d\n", machine, i)
		if err := os.WriteFile(filepath.Join(s.dir, machine, "d", fmt.Sprintf("%s-%d", machine, i)), line, 0o666); err != nil {
			s.Error(err)
		}
		// Another machine's version of the file may be out of reach until the outage ends.
		for deadline := time.Now().Add(time.Minute); i%4 == 0; time.Sleep(50 * time.Millisecond) {
			err := appendTo(filepath.Join(s.dir, machine, fmt.Sprintf("shared-%d-file", i)), line)
			if err == nil {
				break
			} else if time.Now().After(deadline) {
				s.Error(err)
				return
			}
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func appendTo(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = f.Write(data)
	return err
}

func awaitAgreement(s *site, machines, clones []string) {
	s.Helper()
	script := fmt.Sprintf(`for m in %s; do vost flush $m || echo failed; done; for r in origin.git %s; do git -C $r rev-parse main; done | sort -u`,
		strings.Join(machines, " "), strings.Join(clones, " "))
	for deadline := time.Now().Add(2 * time.Minute); strings.Contains(s.sh(script), "\n"); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("no agreement:\n%s", s.sh("for m in "+strings.Join(machines, " ")+"; do vost status $m; done"))
		}
	}
	s.sh(script) // each mount now shows its tip
}

func TestMachinesThatStartOnAnEmptyRemoteConverge(t *testing.T) {
	s := daemonSite(t, "")
	s.mount("m1")
	s.mount("m2")
	s.sh("echo 1 > m1/HEAD/one; echo 2 > m2/HEAD/two; vost push m1; vost pull m2; vost push m2; vost pull m1")
	s.expect("cat m1/HEAD/* m2/HEAD/*", "1\n2\n1\n2")
}

func TestPullMergesLinesAndKeepsBothSidesOfAConflict(t *testing.T) {
	s := daemonSite(t, smallTree)
	clone := s.mount("m", "-b", "main")
	s.upstream("sed -i 1s/1/first/ list; echo theirs > a")
	theirs := s.sh("git -C w rev-parse main")
	s.fails("sed -i '$s/30/last/' m/list; echo ours > m/a; vost flush --push m", "cannot push main", "vost pull")
	s.expect("git -C origin.git rev-parse main", theirs)
	aside := "a.conflict-" + theirs[:7]
	s.holds(s.sh("vost pull m"), "merged", aside)
	s.expect("cd m; sed -n '1p;$p' list; cat a "+aside, "first\nlast\ntheirs\nours")
	if b := s.status("m").Remote.Branches; len(b) != 1 || b[0].Unpushed != 2 || fmt.Sprint(b[0].Conflicts) != "["+aside+"]" {
		t.Fatalf("status: %+v", b)
	}
	s.holds(s.sh("rm m/"+aside+"; cd m; vost push; vost status"), "pushed", "Every commit is pushed")
	s.expect("git -C origin.git rev-parse main", testenv.Git(t, clone, "rev-parse", "main"))
	if b := s.status("m").Remote.Branches; len(b) != 0 {
		t.Fatalf("status: %+v", b)
	}
}

func TestStatusShowsWhyAPushWasRejected(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.sh(`printf '#!/bin/sh\necho "main is frozen"; exit 1\n' > origin.git/hooks/pre-receive; chmod +x origin.git/hooks/pre-receive`)
	s.mount("m", "--sync-every", "100ms")
	s.sh("echo new > m/HEAD/n; vost flush m")
	testenv.Eventually(t, "the push is rejected", func() bool {
		b := s.status("m").Remote.Branches
		return len(b) == 1 && b[0].Unpushed == 1 && strings.Contains(b[0].Error, "main is frozen")
	})
	s.holds(s.sh("vost status m"), "main: 1 commit(s) not pushed", "pre-receive hook declined; main is frozen")
	s.sh("rm origin.git/hooks/pre-receive")
	testenv.Eventually(t, "the push succeeds", func() bool { return len(s.status("m").Remote.Branches) == 0 })
}

func TestUnmountPushesTheLastWritesAndAReadOnlyMountFollows(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.mount("m", "--sync-every", "1h", "--manual")
	s.mount("ro", "--sync-every", "100ms", "--read-only")
	s.expect("echo last > m/HEAD/n; vost unmount m > /dev/null; git -C origin.git show main:n", "last")
	s.awaitFile("ro/HEAD/n", "last\n")
}

func TestBranchesComeAndGo(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.sh("git -C w push -q origin main:done main:busy main:unwanted")
	clone := s.mount("m")
	s.sh(`git -C w push -q origin :done :busy; git -C w push -q origin main:done/next
		echo mine > m/refs/busy/n; mkdir m/refs/fresh; rm -r m/refs/unwanted; vost pull m/refs/main; vost pull m; vost push m`)
	s.expect("git -C "+clone+" for-each-ref --format='%(refname:short)' refs/heads refs/vost/deleted/done",
		"busy\ndone/next\nfresh\nmain\nvost/deleted/done")
	s.expect("git -C origin.git for-each-ref --format='%(refname:short)'", "busy\ndone/next\nfresh\nmain\nunwanted")
}

func TestAWorkTreeSharesOnlyTheBranchesThatTheRemoteHas(t *testing.T) {
	s := daemonSite(t, smallTree)
	s.sh("git clone -q " + s.url + " c; git -C c branch private")
	s.upstream("echo new > n")
	s.fails("cd c; vost pull", "is checked out", "--update-worktree")
	s.expect("cd c; vost pull --update-worktree > /dev/null; cat n; git status -s; vost push; git -C ../origin.git branch", "new\n* main")
	s.holds(s.sh("cd c; vost push -b private"), "private", "pushed")
	s.fails("cd c; vost push -b missing", "Branch not found")
}

func TestARepositoryWithNoUsableRemoteIsRefused(t *testing.T) {
	s := daemonSite(t, smallTree)
	testenv.NeedFUSE(t)
	s.fails("vost mount -r origin.git --sync m", "has no remote")
	s.fails("git clone -q --mirror origin.git mirror.git; vost push -r mirror.git", "overwrites local branches")
}
