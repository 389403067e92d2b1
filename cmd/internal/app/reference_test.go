package app_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/vostfs/vost/cmd/internal/app"
	"github.com/vostfs/vost/cmd/internal/cli"
)

const (
	referencePath = "../../../docs/cli.md"
	regenerate    = "go test ./cmd/internal/app -update"
)

var update = flag.Bool("update", false, "write docs/cli.md from the help")

// describe writes the help of the last command of path, and of all below it.
func describe(page *strings.Builder, path []*cli.Command, title string) {
	fmt.Fprintf(page, "\n%s %s\n\n```text\n%s```\n", strings.Repeat("#", max(len(path), 2)), title, cli.Help(path))
	for _, sub := range path[len(path)-1].Sub {
		if !sub.Hidden {
			describe(page, append(slices.Clip(path), sub), title+" "+sub.Name)
		}
	}
}

func TestTheCommandReferenceIsCurrent(t *testing.T) {
	var page strings.Builder
	fmt.Fprintf(&page, "# Command reference\n\nThis page is the output of `--help` for every command. To regenerate it, run `%s`.\n", regenerate)
	root := app.Root()
	describe(&page, []*cli.Command{root}, root.Name)
	if *update {
		if err := os.WriteFile(referencePath, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if written, err := os.ReadFile(referencePath); err != nil || string(written) != page.String() {
		t.Errorf("docs/cli.md is not current (%v); run: %s", err, regenerate)
	}
}
