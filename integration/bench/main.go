// Bench measures vost beside git and the disk, and prints the ratios as Markdown.
//
//	go run ./integration/bench [-runs N] [SUITE...]
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/vostfs/vost/internal/testenv"
)

// suites are registered by the files that define them.
var suites = map[string]func(*lab){}

func main() {
	runs := flag.Int("runs", 5, "how many runs each median is taken from")
	only := flag.String("only", "", "run only the rows whose name contains this")
	flag.Parse()
	if err := run(*runs, *only, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(runs int, only string, names []string) error {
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
	dir, err := os.MkdirTemp("", "vost-bench-")
	if err != nil {
		return err
	}
	l := &lab{dir: dir, runs: max(runs, 1), only: only}
	for _, name := range names {
		fmt.Printf("\n### %s\n\n| Workload | vost | Baseline | Ratio | Limit | Peak memory |\n|---|---|---|---|---|---|\n", name)
		suites[name](l)
	}
	return errors.Join(l.err, os.RemoveAll(dir))
}
