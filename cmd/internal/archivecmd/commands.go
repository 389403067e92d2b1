// Package archivecmd has the commands that write and read zip and tar archives.
package archivecmd

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/archive"
)

// standardStream is the FILE that stands for stdin or stdout.
const standardStream = "-"

const extensionHelp = "The extensions are .zip, .tar, .tar.gz (.tgz), .tar.bz2 (.tbz2), .tar.xz (.txz) and .tar.zst (.tzst)."

// Commands returns the package's commands.
func Commands() []*cli.Command {
	return cli.In("Archives",
		exportCommand("archive_out", "", "Write a snapshot as an archive.", "site.tar.gz --ref v1.0"),
		exportCommand("zip", archive.Zip, "Write a snapshot as a zip file.", "site.zip"),
		exportCommand("tar", archive.Tar, "Write a snapshot as a tar archive.", "- | tar -x -C out"),
		importCommand("archive_in", "", "Commit the files of an archive.", "site.tar.gz -m 'Import the site'"),
		importCommand("unzip", archive.Zip, "Commit the files of a zip file.", "site.zip"),
		importCommand("untar", archive.Tar, "Commit the files of a tar archive.", "< site.tar.zst"),
	)
}

// formatFlag declares --format, unless the command has a fixed one.
func formatFlag(flags *pflag.FlagSet, format *archive.Format) {
	if *format == "" {
		cli.Choice(flags, format, "format", "the archive's format (default: from the extension)", archive.Zip, archive.Tar)
	}
}

func detectFormat(given archive.Format, file string) (archive.Format, error) {
	if given != "" {
		return given, nil
	}
	format, _ := archive.Detect(file)
	if format == "" {
		return "", fmt.Errorf("Cannot detect archive format from extension: %s\nUse --format zip or --format tar", file)
	}
	return format, nil
}
