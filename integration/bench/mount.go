package main

import "fmt"

func init() { suites["mount"] = mountSuite }

// Scripts that the mount's rows share. $M is the branch's directory.
const (
	unmount   script = `if mountpoint -q mnt; then peak "$(vost status mnt | sed -n '1s/.*(pid \(.*\))/\1/p')"; vost unmount mnt; fi`
	grepAll   script = `grep -rc Deadline . > "$LAB/run/out"`
	statAll   script = `find . -type f -printf '%p %s %m\n' > "$LAB/run/out"`
	sortedOut script = `sort "$LAB/run/out" | sha1sum`
	// noGC keeps git from packing in the background, under the next run.
	noGC script = "git -c gc.auto=0 "
)

// mounted mounts a copy of a fixture, made of hard links.
func mounted(repository string, flags script) script {
	return linked(repository) + "; vost mount -r r.git mnt " + flags + "; cd mnt/refs/main\n"
}

func linked(repository string) script { return script(`cp -al "$LAB/` + repository + `" r.git`) }

// cloned keeps .git out of the work tree, so that both sides walk the same files.
func cloned(repository string) script {
	return script(`git clone -q --separate-git-dir g "$LAB/` + repository + `" w; cd w; rm .git` + "\n")
}

func mountSuite(l *lab) {
	l.goTree()
	l.compare(row{
		name: "mount ready ÷ `git clone`", limit: 0.1,
		ours: side{before: linked("src.git"), timed: "vost mount -r r.git mnt >&2; ls mnt/refs/main", after: unmount},
		base: side{timed: cloned("src.git") + "ls"},
	})
	readRows(l, "src.git", "")
	l.compare(copyIn("`cp -r` in + `flush` ÷ (`cp -r` + `git add` + `git commit`)", "src", 1))
	l.compare(row{
		name: "edit one file + `flush` ÷ (edit + `git commit -a`)", limit: 0.5, repeat: 10,
		ours: side{
			before: mounted("src.git", "") + "echo >> net/http/server.go; vost flush",
			timed:  "echo $pass >> net/http/server.go; vost flush > /dev/null", check: `git -C "$LAB/run/r.git" rev-parse main^{tree}`, after: unmount,
		},
		base: side{
			// The pause lets git's index outgrow the files' timestamps, so that it trusts them.
			before: `git clone -q "$LAB/src.git" w; cd w; sleep 1.1; echo >> net/http/server.go; ` + noGC + "commit -qam edit",
			timed:  "echo $pass >> net/http/server.go; " + noGC + "commit -qam edit", check: "git rev-parse main^{tree}",
		},
	})
}

func firstGrep(name, repository string, flags script, limit float64) row {
	return row{
		name: name, limit: limit,
		ours: side{before: linked(repository), timed: "vost mount -r r.git mnt " + flags + " >&2; cd mnt/refs/main; " + grepAll, check: sortedOut, after: unmount},
		base: side{timed: cloned(repository) + grepAll, check: sortedOut},
	}
}

// warm times work from its third pass on.
func warm(name, repository string, flags, work script, limit float64) row {
	twice := work + "\n" + work
	return row{
		name: name, limit: limit, repeat: 3,
		ours: side{before: mounted(repository, flags) + twice, timed: work, check: sortedOut, after: unmount},
		base: side{before: cloned(repository) + twice, timed: work, check: sortedOut},
	}
}

func readRows(l *lab, repository, suffix string) {
	l.compare(firstGrep("mount + first `grep -r` ÷ (`git clone` + `grep -r`)"+suffix, repository, "", 2.5))
	l.compare(firstGrep("the same with `--read-only`"+suffix, repository, "--read-only", 2.5))
	l.compare(warm("warm `grep -r` ÷ disk"+suffix, repository, "", grepAll, 4))
	l.compare(warm("warm `grep -r` with `--read-only` ÷ disk"+suffix, repository, "--read-only", grepAll, 1.6))
	l.compare(warm("warm stat walk ÷ disk"+suffix, repository, "", statAll, 2.3))
}

func copyIn(name, source string, limit float64) row {
	copyIt := script(fmt.Sprintf(`cp -r "$LAB/%s" .`, source))
	return row{
		name: name, limit: limit,
		ours: side{before: "vost mount -r r.git mnt; cd mnt/refs/main", timed: copyIt + "; vost flush > /dev/null", check: `git -C "$LAB/run/r.git" rev-parse main^{tree}`, after: unmount},
		base: side{before: "git init -q w; cd w", timed: copyIt + "; git add -A; " + noGC + "commit -qm copy", check: "git rev-parse main^{tree}"},
	}
}
