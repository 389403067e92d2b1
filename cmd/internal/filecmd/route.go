package filecmd

import "github.com/vostfs/vost/fs/address"

// route is where a copy goes. The sources are all local, or none is.
type route struct {
	sources []address.Address
	dest    address.Address
}

func (r route) fromDisk() bool { return r.sources[0].Local }
func (r route) inRepo() bool   { return !r.fromDisk() && !r.dest.Local }

// prefix is what goes before a path of the destination in output.
func (r route) prefix() string {
	if r.dest.Local {
		return ""
	}
	return ":"
}

// show spells the destination for a status line.
func (r route) show(dest string) string {
	if dest == "" {
		dest = "/"
	}
	return r.prefix() + dest
}
