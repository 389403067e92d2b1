package mountreport

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
)

// namesShown is how many of a leftover's files are named.
const namesShown = 5

// Explain returns a line that says what a leftover is, and then lines that say what to do about it.
func Explain(left fs.Leftover) []string {
	branch, owner, dir := Printable(left.Branch), Printable(left.Owner), Printable(left.Dir)
	remount := "They show again when " + owner + " is mounted, writable, with that branch."
	if left.Shadowed {
		remount = owner + " shows newer files of that branch. To see these, mount on a new directory while it is mounted too."
	}
	switch left.Kind {
	case fs.LeftByDeletion:
		return []string{
			"Local files of the deleted branch " + Printable(left.Deleted) + Contents(left),
			"To see them, run `vost branch set " + Printable(cli.ShellWord(left.Branch)) + "` and look in that branch.",
			"To free them, run `vost gc --discard-deleted`.",
		}
	case fs.LeftPending:
		return []string{"Pending changes to " + branch + ", made in " + owner + Contents(left), remount}
	case fs.LeftDamaged:
		return []string{
			"Damaged state of " + branch + ": " + Printable(left.Report),
			"What was left is set aside in " + dir + ", which can be removed once it has been looked at.",
		}
	case fs.LeftElsewhere:
		return []string{"Files of " + branch + " that another host holds" + Contents(left), Printable(left.Report)}
	}
	return []string{"Local files of " + branch + ", made in " + owner + Contents(left), remount}
}

// Contents gives a leftover's size and its first files, to end a line with.
func Contents(left fs.Leftover) string {
	var names []string
	for _, path := range left.Local[:min(len(left.Local), namesShown)] {
		names = append(names, Printable(path))
	}
	if len(left.Local) > namesShown {
		names = append(names, "...")
	}
	return strings.TrimSuffix(fmt.Sprintf(" (%d KiB): %s", (left.Size+1023)>>10, strings.Join(names, ", ")), ": ")
}
