package main

import "strings"

func init() { suites["minigit"] = minigit }

// minigit runs the same commands through minigit and git. Git's automatic gc is
// off, so that it does no work in the background.
func minigit(l *lab) {
	l.goTree()
	l.fixture("tree", `git clone -q -c gc.auto=0 src.git tree; cd tree
		git checkout -q -b edited; git ls-files '*.go' | awk 'NR % 10 == 0' | xargs -d '\n' sed -i '1i // edited'; git commit -qam edited
		git checkout -q -b small main; git rm -rq -- ':!fmt'; git commit -qm small; git checkout -q main; git gc -q; sleep 1; git status`)
	l.fixture("long.git", `git init -q --bare long.git; cd long.git
		seq 20000 | awk '{ print "commit refs/heads/main\ncommitter A <a@example.com>", 1600000000 + $1, "+0000\ndata <<E\nChange", $1, "\nE\nM 644 inline f" $1 % 100 "\ndata <<E\n" $1 "\nE" }' |
			git fast-import --quiet; git -c gc.writeCommitGraph=false gc -q`)
	l.fixture("unrelated", `git init -q unrelated; cd unrelated; text() { awk -v seed=$1 'BEGIN { srand(seed); for (i = 0; i < 1700000; i++) print int(rand() * 1e5) }'; }
		text 1 > f; git add f; text 2 > f`)

	both := func(name string, limit float64, repeat int, s side) {
		with := func(program string) side {
			fill := func(text script) script { return script(strings.ReplaceAll(string(text), "PROGRAM", program)) }
			return side{before: fill(s.before), timed: fill(s.timed), check: fill(s.check)}
		}
		l.compare(row{name: name, limit: limit, repeat: repeat, ours: with("minigit"), base: with("git -c gc.auto=0")})
	}
	const inTree = `cd "$LAB/tree"; git checkout -q main; sleep 1; git status`
	both("`add -A` + `commit` of Go's tree", 0.7, 1, side{
		before: `cp -r "$LAB/src/." .; git init -q`, timed: `PROGRAM add -A; PROGRAM commit -m all > ../commit.txt`, check: `git rev-parse HEAD^{tree}`,
	})
	both("`status` of Go's tree", 1.5, 10, side{before: inTree, timed: `PROGRAM status --short`})
	both("`checkout`, a tenth of the Go files, there and back", 1.5, 1, side{
		before: inTree, timed: `PROGRAM checkout -q edited; PROGRAM checkout -q main`, check: `git status --short`,
	})
	both("`checkout`, the whole tree, away and back", 1.5, 1, side{
		before: inTree, timed: `PROGRAM checkout -q small; PROGRAM checkout -q main`, check: `git status --short`,
	})
	both("`log` of 20,000 commits", 1.5, 5, side{before: `cd "$LAB/long.git"`, timed: `PROGRAM log > "$LAB/log.txt"`, check: `cksum < "$LAB/log.txt"`})
	both("`diff` of two unrelated 10 MB files", 0, 1, side{before: `cd "$LAB/unrelated"`, timed: `PROGRAM diff > ../diff.txt`, check: `git apply -R --check ../diff.txt`})
}
