package main

import (
	"fmt"
	"strings"
)

func init() {
	suites["deltas"] = func(l *lab) {
		l.deltaTree()
		readRows(l, "deltas.git", ", long delta chains")
	}
	suites["scale"] = scaleSuite
}

// sized compares the same work on a large repository and on a small one, both through vost.
// What the work prints must not depend on the size.
func sized(name, large, small string, per, limit float64, work func(repository string) side) row {
	return row{name: name, limit: limit, per: per, ours: work(large), base: work(small)}
}

func scaleSuite(l *lab) {
	l.tenfoldTree()
	l.generatedTree("million.git", 1_000_000, 100_000, 10_000)
	l.generatedTree("small.git", 10_000, 1_000, 100)
	first := func(work script) func(string) side {
		return func(repository string) side {
			return side{before: mounted(repository, ""), timed: work, after: unmount}
		}
	}
	slow := func(r row) {
		r.runs = 1
		l.compare(r)
	}
	slow(sized("first `grep -r` per file, ten times the tree ÷ once", "tenfold.git", "src.git", 10, 1.5, first(grepAll)))
	l.fixture("tenfold", cloned("tenfold.git")+"cd ..; mv w tenfold; rm -r g")
	slow(sized("`cp -r` in + `flush` per file, ten times the tree ÷ once", "tenfold", "src", 10, 1.5, func(source string) side {
		s := copyIn("", source, 0).ours
		s.check = ""
		return s
	}))
	slow(sized("first stat walk per file, 1,000,000 files ÷ 10,000", "million.git", "small.git", 100, 1.5, first(statAll)))
	l.compare(sized("mount, 1,000,000 files ÷ 10,000", "million.git", "small.git", 1, 2, func(repository string) side {
		return side{before: linked(repository), timed: "vost mount -r r.git mnt >&2; test -d mnt/refs/main", after: unmount}
	}))
	l.compare(sized("first read of one file, 1,000,000 files ÷ 10,000", "million.git", "small.git", 1, 2, first("cat 0/99/99 > /dev/null")))
	commit := sized("edit one file + `flush`, 1,000,000 files ÷ 10,000", "million.git", "small.git", 1, 2, first("echo $pass >> 0/99/99; vost flush > /dev/null"))
	commit.repeat = 10
	l.compare(commit)
	rename := row{name: "rename a directory, 10,000 files ÷ 100", limit: 2, repeat: 50, ours: first("mv 0 x; mv x 0")("small.git"), base: first("mv 0/0 0/x; mv 0/x 0/0")("small.git")}
	l.compare(rename)
	if strings.Contains("idle", l.only) {
		idle(l)
	}
}

// idle reports a mount of the large repository that is left alone for ten seconds.
func idle(l *lab) {
	l.sh(l.dir, "rm -rf run; mkdir run")
	fmt.Print(l.sh(l.dir+"/run", "trap 'cd $LAB/run; vost unmount mnt' EXIT; {\n"+mounted("million.git", "")+`} >&2; cat 0/0/0 > /dev/null
		pid=$(vost status | sed -n '1s/.*(pid \(.*\))/\1/p'); sleep 1
		cpu() { cat /proc/$pid/task/*/schedstat | awk '{n += $1} END {printf "%d", n / 1000}'; }
		start=$(cpu); sleep 10
		echo "| idle for 10 s, 1,000,000 files | $(( $(cpu) - start )) µs of CPU | | | | $(awk '/VmRSS/ {printf "%d", $2 * 1.024 / 1000}' /proc/$pid/status) MB |"`))
}
