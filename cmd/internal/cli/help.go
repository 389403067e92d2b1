package cli

import (
	"cmp"
	"fmt"
	"strings"
)

const helpWidth = 100

func pathName(path []*Command) string {
	names := make([]string, len(path))
	for i, c := range path {
		names[i] = c.Name
	}
	return strings.Join(names, " ")
}

func usageLine(path []*Command) string {
	c := path[len(path)-1]
	args := c.Args
	if len(c.Sub) > 0 {
		args = cmp.Or(args, "COMMAND [ARGS]...")
	}
	return strings.TrimSpace("Usage: " + pathName(path) + " [OPTIONS] " + args)
}

// Help returns the help of the last command of path, which starts at the root.
func Help(path []*Command) string {
	c := path[len(path)-1]
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n\n%s\n", usageLine(path), c.Summary)
	if c.Help != "" {
		fmt.Fprintf(&text, "\n%s\n", strings.TrimSpace(c.Help))
	}
	section := ""
	for _, sub := range c.Sub {
		if sub.Hidden {
			continue
		}
		if heading := cmp.Or(sub.Section, "Commands"); heading != section {
			section = heading
			fmt.Fprintf(&text, "\n%s:\n", section)
		}
		fmt.Fprintf(&text, "  %-13s %s\n", sub.Name, sub.Summary)
	}
	const switchValue = "[=true|false]" // pflag prints it after every switch
	options := strings.ReplaceAll(Flags(path).FlagUsagesWrapped(helpWidth), switchValue, strings.Repeat(" ", len(switchValue)))
	fmt.Fprintf(&text, "\nOptions:\n%s", options)
	if len(c.Examples) > 0 {
		fmt.Fprintf(&text, "\nExamples:\n  %s\n", strings.Join(c.Examples, "\n  "))
	}
	return text.String()
}
