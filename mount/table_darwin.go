package mount

import (
	"strings"

	"golang.org/x/sys/unix"
)

// sourcePrefix marks our mounts, since this mount table has no subtype.
const sourcePrefix = "vost@"

// readTable returns every vost mount.
func readTable() ([]Mounted, error) {
	n, err := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	if err != nil {
		return nil, err
	}
	table := make([]unix.Statfs_t, n)
	if n, err = unix.Getfsstat(table, unix.MNT_NOWAIT); err != nil {
		return nil, err
	}
	var all []Mounted
	for _, entry := range table[:n] {
		if source, ours := strings.CutPrefix(unix.ByteSliceToString(entry.Mntfromname[:]), sourcePrefix); ours {
			all = append(all, Mounted{
				Dir: unix.ByteSliceToString(entry.Mntonname[:]), Repository: source,
				Owner: int(entry.Owner), ReadOnly: entry.Flags&unix.MNT_RDONLY != 0,
			})
		}
	}
	return all, nil
}
