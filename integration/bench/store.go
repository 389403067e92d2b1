package main

func init() { suites["store"] = storeSuite }

// storeSuite measures the store commands beside the git commands that do the same.
func storeSuite(l *lab) {
	l.goTree()
	const (
		treeID    = `git -C r.git rev-parse main^{tree}`
		gitCommit = `git -C copy init -q; git -C copy add -Af; git -C copy -c gc.auto=0 commit -qm src`
		digest    = `cd out; find . -name .git -prune -o -type f -print0 | sort -z | xargs -0 cat | cksum`
	)
	l.compare(row{
		name: "`vost cat` ÷ `git cat-file`", limit: 2, repeat: 200,
		ours: side{timed: `vost -r "$LAB/src.git" cat net/http/server.go > out`, check: `cksum out`},
		base: side{timed: `git --git-dir "$LAB/src.git" cat-file blob main:net/http/server.go > out`, check: `cksum out`},
	})
	l.compare(row{
		name: "`vost cp` in ÷ (`cp -r` + `git add` + `git commit`)", limit: 0.5,
		ours: side{timed: `measured vost -r r.git cp "$LAB/src/" :`, check: treeID},
		base: side{timed: `cp -r "$LAB/src" copy; ` + gitCommit, check: `git -C copy rev-parse main^{tree}`},
	})
	l.compare(row{
		name: "`vost cp` out ÷ `git clone`", limit: 1,
		ours: side{timed: `measured vost -r "$LAB/src.git" cp : out`, check: digest},
		base: side{timed: `git clone -q "$LAB/src.git" out`, check: digest},
	})
	l.compare(row{
		name: "`vost sync` ÷ `git add -A`, both with nothing to do", limit: 3, repeat: 10,
		ours: side{before: `git clone -q --bare "$LAB/src.git" r.git; vost -r r.git sync "$LAB/src"`, timed: `vost -r r.git sync "$LAB/src"`, check: treeID},
		base: side{
			before: `git clone -q --bare "$LAB/src.git" r.git; add() { git --git-dir r.git --work-tree "$LAB/src" add -A; }
				git -C r.git read-tree main; add`,
			timed: `add`, check: `git -C r.git write-tree`,
		},
	})
	largeFileRows(l)
}

// largeFileRows are there for their peak memory. Half of the file compresses, and half does not.
func largeFileRows(l *lab) {
	const makeFile = `[ -e "$LAB/large" ] || { head -c 1G /dev/urandom; seq inf | head -c 1G || :; } > "$LAB/large"`
	l.compare(row{
		name: "2 GiB file: `vost cp` in ÷ `cp`", runs: 1,
		base: side{before: makeFile, timed: `cp "$LAB/large" copy`, check: `git hash-object copy`},
		ours: side{before: makeFile, timed: `measured vost -r r.git cp "$LAB/large" :`, check: `vost -r r.git hash :large`},
	})
	const stored = makeFile + `; [ -e "$LAB/large.git" ] || vost -r "$LAB/large.git" cp "$LAB/large" :`
	l.compare(row{
		name: "2 GiB file: `vost cp` out ÷ `git cat-file`", runs: 1,
		ours: side{before: stored, timed: `measured vost -r "$LAB/large.git" cp :large out`, check: `cmp out "$LAB/large"`},
		base: side{before: stored, timed: `git -C "$LAB/large.git" cat-file blob main:large > out`},
	})
	l.sh(l.dir, "rm -rf large large.git run")
}
