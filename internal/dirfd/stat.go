package dirfd

import "golang.org/x/sys/unix"

// Inode identifies a file, whatever path leads to it.
type Inode struct{ Device, Number uint64 }

// Stat describes a file. The zero value stands for none.
type Stat struct {
	Inode
	Mode         uint32 // st_mode
	Size         int64
	Mtime, Ctime int64 // in nanoseconds
}

//nolint:unconvert // the types of these fields differ between systems
func newStat(st *unix.Stat_t) Stat {
	return Stat{Inode{uint64(st.Dev), uint64(st.Ino)}, uint32(st.Mode), st.Size, st.Mtim.Nano(), st.Ctim.Nano()}
}

// Stat describes the file called name.
func (d Dir) Stat(name string, links Links) (Stat, error) {
	var st unix.Stat_t
	if err := d.RawStat(name, links, &st); err != nil {
		return Stat{}, err
	}
	return newStat(&st), nil
}

// RawStat fills st with all that the system says of the file called name.
func (d Dir) RawStat(name string, links Links, st *unix.Stat_t) error {
	return uninterrupted(func() error { return unix.Fstatat(int(d), name, st, links.unless(unix.AT_SYMLINK_NOFOLLOW)) })
}
