package packagecmd

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
)

func manualCommand(minigit func() *cli.Command) *cli.Command {
	return &cli.Command{
		Name: "manual", Args: "DIR", Hidden: true, Summary: "Write a man page for each command into DIR/man1 and DIR/man8.",
		Setup: func(*pflag.FlagSet) cli.Run {
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args, "DIR"); err != nil {
					return err
				}
				helper := mountHelperCommand()
				helper.Name, helper.Setup = "mount.vost", nil
				return errors.Join(writePages(args[0], 1, env.Root()), writePages(args[0], 1, minigit()), writePages(args[0], 8, helper))
			}
		},
	}
}

// writePages writes the page of the last command of path, and those of the commands below it.
func writePages(top string, section int, path ...*cli.Command) error {
	dir := filepath.Join(top, fmt.Sprint("man", section))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	err := os.WriteFile(filepath.Join(dir, fmt.Sprint(pageName(path), ".", section)), []byte(page(path, section)), 0o666)
	for _, sub := range path[len(path)-1].Sub {
		if !sub.Hidden && err == nil {
			err = writePages(top, section, append(slices.Clip(path), sub)...)
		}
	}
	return err
}

func pageName(path []*cli.Command) string {
	var names []string
	for _, c := range path {
		names = append(names, c.Name)
	}
	return strings.Join(names, "-")
}

// roff makes text stand for itself.
func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`, `"`, `\(dq`, "\n", "\n\\&").Replace(text)
	var out strings.Builder
	for _, r := range `\&` + text {
		if r < 0x80 {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, `\[u%04X]`, r)
		}
	}
	return out.String()
}

func page(path []*cli.Command, section int) string {
	c := path[len(path)-1]
	var out strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&out, format+"\n", args...) }
	usage, _, _ := strings.Cut(strings.TrimPrefix(cli.Help(path), "Usage: "), "\n")
	line(".TH %s %d \"\" \"vost %s\" \"vost manual\"\n.nh\n.ad l", strings.ToUpper(pageName(path)), section, cli.Version())
	line(".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n%s", pageName(path), roff(strings.TrimSuffix(c.Summary, ".")), roff(usage))
	if c.Help != "" {
		line(".SH DESCRIPTION")
		for paragraph := range strings.SplitSeq(strings.Trim(c.Help, "\n"), "\n\n") {
			if strings.Contains(paragraph, "  ") { // a table
				line(".nf\n%s\n.fi\n.PP", roff(paragraph))
			} else {
				line("%s\n.PP", roff(paragraph))
			}
		}
	}
	heading := "\n"
	for _, sub := range c.Sub {
		if sub.Hidden {
			continue
		}
		if heading == "\n" {
			line(".SH COMMANDS")
		}
		if sub.Section != heading && sub.Section != "" {
			line(".SS %s", roff(sub.Section))
		}
		heading = sub.Section
		line(".TP\n.BR %s (1)\n%s", roff(pageName(path)+"-"+sub.Name), roff(sub.Summary))
	}
	if section == 1 { // the helper's flags are those of mount(8)
		line(".SH OPTIONS")
		cli.Flags(path).VisitAll(func(f *pflag.Flag) { out.WriteString(option(f)) })
	}
	if len(c.Examples) > 0 {
		line(".SH EXAMPLES\n.nf\n%s\n.fi", roff(strings.Join(c.Examples, "\n")))
	}
	if len(path) > 1 {
		line(".SH SEE ALSO\n.BR %s (1)", roff(pageName(path[:len(path)-1])))
	}
	return out.String()
}

func option(f *pflag.Flag) string {
	if f.Hidden {
		return ""
	}
	placeholder, usage := pflag.UnquoteUsage(f)
	names := "--" + f.Name
	if f.Shorthand != "" {
		names = "-" + f.Shorthand + ", " + names
	}
	if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, f.DefValue) {
		usage += " (default " + f.DefValue + ")"
	}
	return fmt.Sprintf(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(names), roff(placeholder), roff(usage))
}
