package filecmd

import (
	"errors"
	iofs "io/fs"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/cmd/internal/storeflags"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/transfer"
	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo/ignore"
)

// copyOptions are the flags that cp and sync share.
type copyOptions struct {
	transfer.Options
	op          fs.Op
	snap        *storeflags.Snap
	write       *storeflags.Write
	excludes    []string
	excludeFrom string
}

func (o *copyOptions) declare(flags *pflag.FlagSet) {
	flags.StringArrayVar(&o.excludes, "exclude", nil, "from disk, leave out what matches `PATTERN`, as in .gitignore (repeatable)")
	flags.StringVar(&o.excludeFrom, "exclude-from", "", "read more patterns from `FILE`")
	flags.BoolVar(&o.IgnoreErrors, "ignore-errors", false, "report what cannot be copied, copy the rest, and exit with 1")
	flags.BoolVarP(&o.Checksum, "checksum", "c", false, "compare content even if a file looks unchanged")
	o.write = storeflags.WriteFlags(flags).WithDryRun(flags).WithParent(flags).WithCreate(flags)
	o.snap = storeflags.SnapFlags(flags)
}

func (o *copyOptions) excluding() bool { return len(o.excludes) > 0 || o.excludeFrom != "" }

// readExcludes turns --exclude and --exclude-from into rules.
func (o *copyOptions) readExcludes() (err error) {
	patterns := o.excludes
	if o.excludeFrom != "" {
		data, err := usertext.ReadFile(o.excludeFrom, ignore.MaxSize)
		if errors.Is(err, iofs.ErrNotExist) {
			return cli.Usagef("Invalid value for '--exclude-from': Path '%s' does not exist.", o.excludeFrom)
		} else if err != nil {
			return cli.Usagef("Invalid value for '--exclude-from': %v", err)
		}
		for line := range strings.FieldsFuncSeq(string(data), func(c rune) bool { return c == '\n' || c == '\r' }) {
			patterns = append(patterns, strings.TrimSpace(line))
		}
	}
	if len(patterns) > 0 {
		o.Exclude, err = ignore.Parse([]byte(strings.Join(patterns, "\n")))
	}
	return err
}

func (o *copyOptions) checkRefs(r route) error {
	if r.fromDisk() && o.snap.Filter != "" {
		return errors.New("--filter only applies when reading from repo")
	}
	if r.fromDisk() && o.snap.Chooses() {
		return errors.New("--ref/--path/--match/--before only apply when reading from repo")
	}
	return o.snap.Check(r.sources, r.dest)
}
