package filter

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

// graph builds commits from lines of "name parent... : files", and returns them by name.
func (l *lab) graph(text string) (ids map[string]repo.ID, last repo.ID) {
	ids = map[string]repo.ID{}
	for line := range strings.SplitSeq(text, ";") {
		head, content, _ := strings.Cut(line, ":")
		names := strings.Fields(head)
		last = l.commit(names[0], parseFiles(content), each(names[1:], func(name string) repo.ID { return ids[name] })...)
		ids[names[0]] = last
	}
	return ids, last
}

func TestHistoryRules(t *testing.T) {
	l := newLab(t)
	for _, c := range []struct{ rule, filter, graph, want string }{
		{"commits outside vanish", ":/s", "a: o; b a: o s/x; c b: s/x", "b"},
		{"commits that were empty stay", ":/s", "a: s/x; b a: s/x", "b(a)"},
		{"an empty root stays", ":/s", "a:; b a: s/x", "b(a)"},
		{"nothing stays of :empty", ":empty", "a:", ""},
		{"a merge that brings nothing goes", ":/s", "a: s/x; b a: s/x s/y; c a: s/x o; m b c: s/x s/y o", "b(a)"},
		{"an ancestor stays a parent", ":/s", "a: s/x; b a: s/x o; c a: s/y; m b c: s/y o", "m(a c(a))"},
		{"duplicate parents stay", ":/s", "a: s/x; b a: s/x o; c a: s/x p; m b c: s/y", "m(a a)"},
		{"an empty stranger goes", ":/s", "a: s/x; e:; m a e: s/y", "m(a)"},
		{"an empty relative stays", ":/s", "a: s/x; e a: o; m a e: s/y", "m(a e(a))"},
		{"a new mapping brings its past", ":workspace=w", "a: l/x; b a: l/x w/y; c b: l/x w/y w/workspace.josh=::l/", "c(b a)"},
		{"a moved mapping brings none", ":workspace=w", "a: l/x w/workspace.josh=p=:/l; b a: l/x w/workspace.josh=q=:/l", "b(a)"},
		{"a widened mapping brings the rest", ":workspace=w", "a: l/m/x; b a: l/m/x l/y; c b: l/m/x l/y w/workspace.josh=::l/m/; d c: l/m/x l/y w/workspace.josh=::l/", "d(c(a) b)"},
	} {
		_, tip := l.graph(c.graph)
		if got := l.shape(l.image(c.filter, tip)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.rule, got, c.want)
		}
	}
}

func TestEveryOtherByteOfACommitIsKept(t *testing.T) {
	for _, format := range []repo.Format{repo.SHA1, repo.SHA256} {
		l := newLabOf(t, format)
		const rest = "\nauthor  A <a@b> 1 +0000\ncommitter C <c@d> 2 -0130\nencoding latin1\nx-extra 1\ngpgsig -----BEGIN-----\n \n abc\n -----END-----\n\n\n\xe9 no newline"
		signed, err := l.writer.Put(repo.CommitType, []byte("tree "+l.tree(parseFiles("s/x=1")).String()+rest))
		must(t, err)
		must(t, l.Flush())
		want := format.Hash(repo.CommitType, []byte("tree "+l.tree(parseFiles("x=1")).String()+rest))
		if fresh, cached := l.filtered(":/s", signed), l.filtered(":/s", signed); fresh != want || cached != want {
			t.Errorf("%s: got %s and then %s, want %s", format, fresh, cached, want)
		}
	}
}

func TestAChainIsItsStepsInTurn(t *testing.T) {
	testenv.Heavy(t)
	l := newLab(t)
	for seed := range 300 {
		d := newDice(seed)
		tip := d.history(l, 15)[14]
		first, second := d.pick(d.filter(1), ":workspace=w"), d.filter(1)
		whole, inTurn := l.parse(first+second), tip
		for _, step := range whole.steps() {
			var err error
			inTurn, err = l.Commit(t.Context(), step, inTurn)
			must(t, err)
		}
		if whole.text == l.parse(first).text+l.parse(second).text {
			inTurn = l.image(second, l.image(first, tip))
		}
		got := l.image(first+second, tip)
		if got != inTurn {
			t.Fatalf("seed %d: %s%s gives %s, and in turn %s", seed, first, second, got, inTurn)
		}
		source, _ := l.objects.TreeOf(tip)
		shown, _ := l.objects.TreeOf(got)
		if fmt.Sprint(l.files(shown)) != fmt.Sprint(l.show(whole, source)) {
			t.Fatalf("seed %d: the history of %s ends in another tree than its tip gives", seed, whole)
		}
	}
}

func TestACachedRunEqualsAFreshOne(t *testing.T) {
	testenv.Heavy(t)
	fresh, cached := newLab(t), newLab(t)
	var tips [][]repo.ID
	for seed := range 25 {
		newDice(seed).history(fresh, 20)
		tips = append(tips, newDice(seed).history(cached, 20))
	}
	must(t, cached.Flush())
	for seed, ids := range tips {
		d := newDice(seed)
		text := d.pick(d.filter(2), ":workspace=w")
		for _, tip := range []repo.ID{ids[8], ids[19], ids[15]} {
			if got, want := cached.filtered(text, tip), fresh.image(text, tip); got != want {
				t.Fatalf("seed %d: %s gives %s from the cache and %s afresh", seed, text, got, want)
			}
		}
	}
}

// line commits n changes to s/ on main.
func (l *lab) line(n int) repo.ID {
	tip, err := l.repository.Refs.Read("refs/heads/main")
	must(l.t, err)
	for range n {
		tip = l.commit("c", files{"s/x": fmt.Sprint(l.clock)}, tip)
	}
	must(l.t, l.repository.Refs.Publish(l.writer, "refs/heads/main", repo.Any, tip, ""))
	must(l.t, l.Close())
	l.Session = NewSession(l.repository)
	return tip
}

// checkRun filters the line, and checks how much work that was and that git finds the result whole.
func (l *lab) checkRun(tip repo.ID, wantWork, wantLength int) {
	l.t.Helper()
	id, work, err := filterApart(l.dir, l.parse(":/s"), tip)
	must(l.t, err)
	testenv.Git(l.t, l.dir, "rev-list", "--objects", id.String())
	if length := testenv.Git(l.t, l.dir, "rev-list", "--count", id.String()); work != wantWork || length != fmt.Sprint(wantLength) {
		l.t.Fatalf("filtered %d commits into %s, want %d into %d", work, length, wantWork, wantLength)
	}
}

func TestTheCacheOutlivesWhatGitRemoves(t *testing.T) {
	for command, sizes := range map[string][2]int{"gc -q --prune=now": {150, 1}, "repack -qad": {150, 1}, "prune": {1, 150}} {
		l := newLab(t)
		l.checkRun(l.line(sizes[0]), sizes[0], sizes[0])
		tip := l.line(sizes[1])
		l.checkRun(tip, sizes[1], 151)
		l.checkRun(tip, 0, 151)
		testenv.Git(t, l.dir, strings.Fields(command)...)
		l.checkRun(tip, 151, 151)
		l.checkRun(tip, 0, 151)
	}
}

func TestASessionOutlivesAPruneOfWhatItRecalled(t *testing.T) {
	l := newLab(t)
	l.checkRun(l.line(5), 5, 5)
	id := l.image(":/s", l.line(1))
	testenv.Git(t, l.dir, "prune")
	must(t, l.Flush())
	if length := testenv.Git(t, l.dir, "rev-list", "--count", "--objects", id.String()); length != "18" {
		t.Errorf("the result has %s objects, want 6 each of commits, trees and blobs", length)
	}
}

func TestADamagedCacheIsOnlySlower(t *testing.T) {
	l := newLab(t)
	tip := l.line(10)
	l.checkRun(tip, 10, 10)
	ledgers, _ := filepath.Glob(filepath.Join(l.dir, cacheDir, "*", strings.Repeat("?", 64)))
	data, err := os.ReadFile(ledgers[0])
	must(t, err)
	data[len(data)-50] ^= 1
	must(t, os.WriteFile(ledgers[0], data[:len(data)-3], 0o666))
	l.checkRun(tip, 2, 10)
	l.checkRun(tip, 0, 10)
}

func TestAShallowHistoryHasItsOwnCache(t *testing.T) {
	l := newLab(t)
	boundary, tip := l.line(3), l.line(2)
	must(t, l.repository.SetShallow([]repo.ID{boundary}))
	l.checkRun(tip, 3, 3)
	must(t, l.repository.SetShallow(nil))
	l.checkRun(tip, 5, 5)
}

func TestRunsMayOverlap(t *testing.T) {
	l := newLab(t)
	var tips []repo.ID
	for range 6 {
		tips = append(tips, l.line(40))
	}
	var group errgroup.Group
	for _, tip := range tips {
		group.Go(func() error {
			_, _, err := filterApart(l.dir, named(opSubdir, "s"), tip)
			return err
		})
	}
	must(t, group.Wait())
	l.filtered(":/s", tips[5])
	l.checkRun(tips[5], 0, 240)
	testenv.Fsck(t, l.dir)
}
