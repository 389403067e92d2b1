package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// script is bash. $LAB is the directory that holds the fixtures.
type script string

// prelude gives every script `peak PID`, which records the most memory that a process has used,
// and `measured COMMAND...`, which does the same for a command.
const prelude = `set -e -o pipefail
peak() { awk '/VmHWM/ {print $2}' /proc/$1/status >> "$LAB/peaks"; }
measured() { /usr/bin/time -a -o "$LAB/peaks" -f %M "$@"; }
`

// side is one half of a comparison. Each run has an empty directory, where the scripts run in order.
type side struct {
	before script
	timed  script
	check  script // what it and timed print must be the same on both sides
	after  script // runs even after a failure
}

// row is a workload beside its baseline.
type row struct {
	name       string
	limit      float64 // on the ratio; 0 for none
	ours, base side
	// repeat runs timed that many times in each run, for work too short to time once.
	repeat int
	// runs replaces the lab's number, for slow rows.
	runs int
	// per divides the ratio, when ours is given that many times the work.
	per float64
}

// result is a row's medians.
type result struct {
	row
	oursTime, baseTime time.Duration
}

func (r result) ratio() float64 { return r.oursTime.Seconds() / r.baseTime.Seconds() / max(r.per, 1) }

// lab runs the rows and holds their fixtures.
type lab struct {
	dir     string
	runs    int
	only    string
	results []result
	err     error
}

// sh runs a script in dir and returns what it prints. A failure is kept for the end of the run.
func (l *lab) sh(dir string, text script) string {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "bash", "-c", prelude+string(text))
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, append(os.Environ(), "LAB="+l.dir), &stdout, &stderr, 5*time.Second
	if err := cmd.Run(); err != nil {
		l.err = errors.Join(l.err, fmt.Errorf("%s\n%w: %s", text, err, &stderr))
	}
	return stdout.String()
}

// fixture makes $LAB/name with a script that runs in $LAB, unless it is already there.
func (l *lab) fixture(name string, text script) {
	if _, err := os.Lstat(filepath.Join(l.dir, name)); err != nil {
		l.sh(l.dir, text+"\nsync")
	}
}

// goTree makes $LAB/src, a copy of Go's source tree, and $LAB/src.git, which has it packed as main.
func (l *lab) goTree() {
	l.fixture("src.git", `cp -r "$(go env GOROOT)/src" src; chmod -R u+w src; git init -q --bare src.git
		export GIT_DIR=src.git GIT_WORK_TREE=src; git add -Af; git -c gc.auto=0 commit -qm src; git gc -q; rm src.git/index`)
}

func (l *lab) once(s side, repeat int) (time.Duration, string) {
	dir, clock := filepath.Join(l.dir, "run"), filepath.Join(l.dir, "clock")
	l.sh(l.dir, "rm -rf run clock; mkdir run")
	output := l.sh(dir, script(fmt.Sprintf(
		"after() { cd \"$LAB/run\"\n%s\n}; trap after EXIT\n{ :\n%s\n} >&2\nsync\nstart=$EPOCHREALTIME\n"+
			"for ((pass = 0; pass < %d; pass++)); do\n%s\ndone\necho $(( ${EPOCHREALTIME/./} - ${start/./} )) > \"$LAB/clock\"\n%s",
		"{ :\n"+s.after+"\n} >&2", s.before, repeat, s.timed, s.check)))
	text, _ := os.ReadFile(clock) // missing only if the script failed, which is already noted
	micros, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	return time.Duration(micros/repeat) * time.Microsecond, output
}

// compare runs both sides in turn, checks that they print the same, and prints the medians.
func (l *lab) compare(r row) result {
	if !strings.Contains(r.name, l.only) {
		return result{row: r}
	}
	l.sh(l.dir, ": > peaks")
	runs := l.runs
	if r.runs > 0 {
		runs = min(r.runs, runs)
	}
	var ours, base []time.Duration
	for range runs {
		oursTime, got := l.once(r.ours, max(r.repeat, 1))
		baseTime, want := l.once(r.base, max(r.repeat, 1))
		if got != want {
			l.err = errors.Join(l.err, fmt.Errorf("%s: vost printed %.200q, the baseline %.200q", r.name, got, want))
		}
		ours, base = append(ours, oursTime), append(base, baseTime)
	}
	done := result{r, median(ours), median(base)}
	l.results = append(l.results, done)
	limit := verdict(done.ratio(), r.limit)
	fmt.Printf("| %s | %s | %s | %.3g | %s | %s |\n", r.name, seconds(done.oursTime), seconds(done.baseTime), done.ratio(), limit, l.peak())
	return done
}

// verdict is the text of the Limit column.
func verdict(ratio, limit float64) string {
	if limit == 0 {
		return ""
	}
	text := strconv.FormatFloat(limit, 'g', 3, 64)
	if ratio > limit {
		text += " (missed)"
	}
	return text
}

// peak returns the largest figure that `peak` and `measured` recorded for this row.
func (l *lab) peak() string {
	kilobytes, err := strconv.Atoi(strings.TrimSpace(l.sh(l.dir, "sort -n peaks | tail -1")))
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%d MB", kilobytes*1024/1_000_000)
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

func seconds(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}
