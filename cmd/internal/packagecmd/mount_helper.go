package packagecmd

import (
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/cmd/internal/cli"
)

// genericOptions are for mount(8) itself, or ask for what a vost mount does or cannot do anyway.
var genericOptions = []string{
	"", "rw", "defaults", "auto", "noauto", "nofail", "_netdev", "user", "users", "nouser", "owner", "group", "comment", "async",
	"suid", "nosuid", "dev", "nodev", "exec", "atime", "noatime", "nodiratime", "relatime", "lazytime",
}

func mountHelperCommand() *cli.Command {
	return &cli.Command{
		Name: "mount-helper", Args: "REPOSITORY DIR [-sfnv] [-o OPTION,...]", Hidden: true,
		Summary: "Mount a git repository from mount(8) or /etc/fstab.",
		Help: `REPOSITORY is a path or a URL. Each OPTION is a long option of vost-mount(1) without its dashes,
such as branch=main, allow_other or sync-every=30s; ro stands for read-only.`,
		Examples: []string{
			"mount -t vost -o branch=main /srv/site.git /var/www",
			"/srv/site.git  /var/www  vost  branch=main,allow_other,nofail  0 0    # in /etc/fstab",
		},
		Setup: func(flags *pflag.FlagSet) cli.Run {
			options := flags.StringArrayP("options", "o", nil, "the mount's `OPTIONS`")
			sloppy := flags.BoolP("sloppy", "s", false, "pass over unknown options")
			fake := flags.BoolP("fake", "f", false, "check the options, and mount nothing")
			verbose := flags.BoolP("verbose", "v", false, "say what was mounted")
			flags.BoolP("no-mtab", "n", false, "has no effect")
			flags.StringP("type", "t", "", "has no effect")
			return func(env *cli.Env, args []string) error {
				if err := cli.Expect(args, "REPOSITORY", "DIR"); err != nil {
					return err
				}
				translated, err := mountFlags(env.Root(), strings.Join(*options, ","), *sloppy)
				if err != nil || *fake {
					return err
				}
				return becomeMount(slices.Concat([]string{"vost", "mount", "--repo=" + args[0]}, translated, []string{"--", args[1]}), *verbose)
			}
		},
	}
}

// mountFlags turns a list of mount options into flags of `vost mount`.
func mountFlags(root *cli.Command, options string, sloppy bool) (translated []string, _ error) {
	mount := root.Sub[slices.IndexFunc(root.Sub, func(c *cli.Command) bool { return c.Name == "mount" })]
	known := cli.Flags([]*cli.Command{root, mount})
	for _, option := range splitOptions(options) {
		name, _, _ := strings.Cut(option, "=")
		flag := strings.ReplaceAll(name, "_", "-")
		switch {
		case name == "ro":
			translated = append(translated, "--read-only")
		case slices.Contains(genericOptions, name), strings.HasPrefix(strings.ToLower(name), "x-"):
		case known.Lookup(flag) != nil && (name != option || known.Lookup(flag).NoOptDefVal != ""):
			translated = append(translated, "--"+flag+option[len(name):])
		case !sloppy:
			return nil, cli.Usagef("No such mount option, or it needs a value: %s", name)
		}
	}
	return translated, nil
}

// splitOptions splits at commas, except inside double quotes, as mount(8) does.
func splitOptions(options string) []string {
	split := []string{""}
	for i, part := range strings.Split(options, `"`) {
		pieces := []string{part}
		if i%2 == 0 {
			pieces = strings.Split(part, ",")
		}
		split[len(split)-1] += pieces[0]
		split = append(split, pieces[1:]...)
	}
	return split
}

// becomeMount replaces this process, since the daemon starts as a copy of its command line.
func becomeMount(args []string, verbose bool) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	if !verbose {
		null, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if err := unix.Dup2(int(null.Fd()), 1); err != nil {
			return err
		}
	}
	return syscall.Exec(program, args, os.Environ())
}
