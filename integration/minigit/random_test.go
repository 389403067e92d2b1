package minigit_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

var (
	seeds     = flag.Int("seeds", 2, "how many random sequences each test runs")
	firstSeed = flag.Int("seed", 0, "the first of them")
)

func forSeeds(t *testing.T, test func(*testing.T, dice)) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			test(t, dice{rand.New(rand.NewPCG(uint64(seed), 5))})
		})
	}
}

type dice struct{ *rand.Rand }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// Names are few, and some are both files and directories, so that changes collide.
func (d dice) path() string {
	return d.pick("a", "b", "c", "d", "d/a", "d/b", "d/e/a", "d/e", "d.txt", "f/a", "f/b", "'s p'", "é")
}

func (d dice) branch() string { return d.pick("main", "x", "y") }

func (d dice) revision() string { return d.branch() + d.pick("", "", "", "~1", "^2") }

// edit returns a command that changes the files, and never fails.
func (d dice) edit() string {
	p, q := d.path(), d.path()
	room := func(path string) string {
		return fmt.Sprintf(`rm -rf %[1]s; p=%[1]s; while [[ $p == */* ]]; do p=${p%%/*}; [ -d $p -a ! -L $p ] || rm -f $p; done; mkdir -p "$(dirname %[1]s)"`, path)
	}
	line := fmt.Sprintf("[ -f %[1]s ] && sed -i '%[2]d%[3]s line %[4]d' %[1]s", p, 1+d.IntN(12), d.pick("c", "c", "a"), d.IntN(4))
	return "{ " + d.pick(
		line, line, line, line,
		fmt.Sprintf("%s; seq %d > %s", room(p), 10*d.IntN(3), p),
		fmt.Sprintf("%s; seq -f '%s %%g' 12 > %s", room(p), d.pick("one", "two", "three", "four"), p),
		fmt.Sprintf("%s; seq -f '%s %%g' 12 > %s", room(p), d.pick("five", "six", "seven"), p),
		fmt.Sprintf("[ -e %[1]s ] && mv %[1]s moving && { %[2]s; mv moving %[3]s; }", p, room(q), q),
		fmt.Sprintf("[ -e %[1]s ] && mv %[1]s moving && { %[2]s; mv moving %[3]s; }", p, room(q), q),
		"rm -rf "+p,
		fmt.Sprintf("[ -f %[1]s ] && chmod +x %[1]s", p),
		d.pick(fmt.Sprintf("%s; ln -s nowhere%d %s", room(p), d.IntN(2), p), fmt.Sprintf(`%s; printf 'x\0%d' > %s`, room(p), d.IntN(3), p)),
	) + "; } 2>/dev/null; true"
}

func (d dice) edits(n int) string {
	edits := make([]string, n)
	for i := range edits {
		edits[i] = d.edit()
	}
	return strings.Join(edits, "\n\t")
}

// TestRandomCommandsAgreeWithGit also has git take over minigit's repository for some steps.
func TestRandomCommandsAgreeWithGit(t *testing.T) {
	testenv.Heavy(t)
	forSeeds(t, func(t *testing.T, d dice) {
		w := newTwins(t, d.pick("", "", "", "--object-format=sha256"))
		w.run(d.edits(12)+"; echo 1 > z; g add -A; g commit -m first; g branch x; g branch y", true)
		for step := range 50 {
			w.clock += d.IntN(2)
			commit := fmt.Sprintf("commit -m 'step %d'", step)
			command := d.pick(
				"g add -A; g "+commit, "g add -A; g "+commit, "g add -A; g "+commit, "g "+commit+" -a", "g "+commit, "g "+commit+" --amend",
				"g add -u", "g add "+d.pick("a", "b", "c", "d", "f", "."),
				"g checkout "+d.branch(), "g checkout "+d.branch(), "g checkout "+d.branch(), "g checkout "+d.revision()+" --",
				"g merge "+d.branch(), "g merge "+d.branch(), "g merge --no-ff "+d.pick("", "--no-commit ")+d.revision(), "g merge --abort",
				"g checkout -- "+d.pick("a", "b", "c"), "g checkout "+d.revision()+" -- "+d.pick("a", "b", "c"),
				d.edits(2), d.edits(2), d.edits(2), d.edits(2), d.edits(2), d.edits(2), d.edits(2),
			)
			if strings.HasPrefix(command, "g ") && d.IntN(5) == 0 {
				command = strings.ReplaceAll(" "+command, " g ", " git ")
			}
			w.run(command, false)
			w.compare()
			w.run(d.pick("g status", "g diff", "g diff --cached", "g diff HEAD --stat -p", "g show", "g status -s -uall", "cd f && g status -s"), true)
		}
		w.run("g log --all --graph --stat; g log --all --graph --oneline --decorate", true)
		w.finish()
	})
}

// TestRandomMergesAgreeWithGit merges three lines of work back and forth, which gives criss-cross bases.
func TestRandomMergesAgreeWithGit(t *testing.T) {
	testenv.Heavy(t)
	forSeeds(t, func(t *testing.T, d dice) {
		w := newTwins(t, "")
		w.run(d.edits(25)+"; echo 1 > z; g add -A; g commit -qm first; g branch x; g branch y", true)
		for round := range 14 {
			w.clock++
			w.run(fmt.Sprintf("g checkout -q %s\n\t%s\n\tg add -A; g commit --allow-empty -m 'work %d'", d.branch(), d.edits(4), round), true)
			w.clock++
			// Git also announces moving a file out of a directory's way when the merge deletes that file.
			w.run("set -o pipefail; g merge "+d.branch()+d.pick("", "", "~1")+" | sed '/directory in the way/d'", true)
			w.compare()
			w.run("g diff; g add -A; g commit -q; g show", true)
		}
		w.run("g log --all --graph --oneline; g log --all --oneline -- d; g log --oneline main...x; g log --graph --format=%s -- a b", true)
		w.finish()
	})
}

func TestRandomGraphsAgreeWithGit(t *testing.T) {
	testenv.Heavy(t)
	forSeeds(t, func(t *testing.T, d dice) {
		var stream strings.Builder
		for n := 1; n <= 150; n++ {
			fmt.Fprintf(&stream, "commit refs/heads/b%d\nmark :%[1]d\ncommitter A <a@b> %d +0000\ndata 2\nm\n", n, 1700000000+n)
			parents := d.Perm(min(n-1, 9))
			for i, back := range parents[:min(len(parents), []int{1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 4, 0}[d.IntN(13)])] {
				fmt.Fprintf(&stream, "%s :%d\n", [...]string{"from", "merge"}[min(i, 1)], n-1-back)
			}
		}
		w := newTwins(t, "")
		w.run("git fast-import --quiet <<< '"+stream.String()+"'", true)
		w.history = nil
		for _, flags := range []string{"--oneline --all", "--all", "--oneline b100..b150 b149", "--format=%h%n%s b150", "--pretty=format:%h b148", "--first-parent --all --oneline"} {
			w.run("g log --graph "+flags, true)
		}
	})
}
