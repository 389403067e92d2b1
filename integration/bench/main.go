// Bench measures vost beside git and the disk, and prints the ratios as Markdown.
//
//	go run ./integration/bench [-runs N] [-only TEXT] [-keep DIR] [-chart FILE] [SUITE...]
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/vostfs/vost/internal/testenv"
)

// suites are registered by the files that define them.
var suites = map[string]func(*lab){}

func main() {
	l := &lab{}
	flag.IntVar(&l.runs, "runs", 5, "how many runs each median is taken from")
	flag.StringVar(&l.only, "only", "", "run only the rows whose name contains this")
	flag.StringVar(&l.dir, "keep", "", "keep the fixtures in this `directory`, for the next run")
	chart := flag.String("chart", "", "draw the ratios that have a limit into this SVG `file`")
	flag.Parse()
	if err := run(l, *chart, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(l *lab, chart string, names []string) error {
	known := slices.Sorted(maps.Keys(suites))
	if len(names) == 0 {
		names = known
	}
	for _, name := range names {
		if suites[name] == nil {
			return fmt.Errorf("no suite %q; there are %v", name, known)
		}
	}
	cleanup, err := testenv.Isolate()
	if err != nil {
		return err
	}
	defer cleanup()
	if _, err := testenv.Build(); err != nil {
		return err
	}
	keep := l.dir != ""
	if l.runs = max(l.runs, 1); !keep {
		l.dir, err = os.MkdirTemp("", "vost-bench-")
	} else if l.dir, err = filepath.Abs(l.dir); err == nil {
		err = os.MkdirAll(l.dir, 0o777)
	}
	if err != nil {
		return err
	}
	for _, name := range names {
		fmt.Printf("\n### %s\n\n| Workload | vost | Baseline | Ratio | Limit | Peak memory |\n|---|---|---|---|---|---|\n", name)
		suites[name](l)
	}
	if chart != "" {
		l.err = errors.Join(l.err, os.WriteFile(chart, drawChart(l.results), 0o666))
	}
	if keep {
		return l.err
	}
	return errors.Join(l.err, os.RemoveAll(l.dir))
}
