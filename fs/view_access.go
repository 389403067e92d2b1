package fs

import (
	"slices"
	"syscall"

	"github.com/vostfs/vost/repo"
)

// Caller is someone whom a View must grant no more than the Live's modes do. A view leaves out
// directories and joins others, so checking the modes of its own is not enough.
type Caller struct {
	Owner
	// InGroup reports whether the caller has a supplementary group. It may be nil.
	InGroup func(gid uint32) bool
}

// The bits of access(2).
const (
	maySearch UnixMode = 1 << iota
	mayWrite
	mayRead
)

// May reports whether the mode and owner in a grant c need, which holds the bits of access(2).
// Root may do anything.
func (c *Caller) May(a Attr, need UnixMode) bool {
	group, other := a.Mode>>3&need == need, a.Mode&need == need
	switch {
	case c.UID == 0:
		return true
	case c.UID == a.Owner.UID:
		return a.Mode>>6&need == need
	case group != other && (c.GID == a.Owner.GID || (c.InGroup != nil && c.InGroup(a.Owner.GID))):
		return group
	}
	return other
}

// may is May for a directory. Nobody in particular may do anything.
func (c *Caller) may(dir *Node, need UnixMode) bool {
	if c == nil {
		return true
	}
	a, _ := dir.Attr() // only a file's can fail
	return c.May(a, need)
}

// mayEdit fails unless c may add the name to dir, or take it away if it is there.
func (c *Caller) mayEdit(dir *Node, name string) error {
	if !c.may(dir, mayWrite|maySearch) {
		return syscall.EACCES
	}
	if c == nil || c.UID == 0 || dir.Mode()&syscall.S_ISVTX == 0 || c.owns(dir) {
		return nil
	}
	if old, _ := dir.Lookup(name); old != nil && !c.owns(old) {
		return syscall.EPERM
	}
	return nil
}

func (c *Caller) owns(n *Node) bool {
	a, _ := n.Attr() // a failure leaves out only the size
	return a.Owner.UID == c.UID
}

func (c *Caller) owner() *Owner {
	if c == nil {
		return nil
	}
	return &c.Owner
}

// ViewAccess is a ViewDir as one Caller may use it. What the Caller could not reach in the Live does
// not show, so its answers must not be cached for others. Directories that it makes are the Caller's.
type ViewAccess struct {
	dir    *ViewDir
	caller *Caller
}

// As returns d for the use of c, which may be nil.
func (d *ViewDir) As(c *Caller) ViewAccess { return ViewAccess{d, c} }

// shows reports whether the caller could find the source of e, which is called name, with need in
// the directory that holds it.
func (a ViewAccess) shows(name string, e shown, need UnixMode) bool {
	if a.caller == nil || a.caller.UID == 0 || e.Mode == 0 {
		return true
	}
	v, sources := a.dir.view, []origin{e.Node}
	if path, err := a.dir.path(); e.Node.node == nil && err == nil {
		sources = v.look().Sources(path.Join(name))
	}
	return len(sources) == 0 || slices.ContainsFunc(sources, func(source origin) bool {
		dir, err := v.walk(source.path.Dir(), a.caller, false)
		return source.path == "" || (err == nil && a.caller.may(dir, need))
	})
}

// editable returns the Live's directory that holds source, if the caller may add or remove that.
func (a ViewAccess) editable(source repo.Path, create bool) (*Node, error) {
	dir, err := a.dir.view.walk(source.Dir(), a.caller, create)
	if err == nil {
		err = a.caller.mayEdit(dir, source.Base())
	}
	return dir, err
}

// Lookup returns the entry called name, or ENOENT.
func (d *ViewDir) Lookup(name string) (ViewEntry, error) { return d.As(nil).Lookup(name) }

// List is Node.List.
func (d *ViewDir) List(from Cursor, limit int) ([]ViewEntry, error) {
	return d.As(nil).List(from, limit)
}

// Make is ViewAccess.Make for nobody in particular.
func (d *ViewDir) Make(name string, create func(dir *Node, name string) (*Node, error)) (*Node, error) {
	return d.As(nil).Make(name, create)
}

// Mkdir is ViewAccess.Mkdir for nobody in particular.
func (d *ViewDir) Mkdir(name string, permissions UnixMode) (*ViewDir, error) {
	return d.As(nil).Mkdir(name, permissions)
}

// Unlink is ViewAccess.Unlink for nobody in particular.
func (d *ViewDir) Unlink(name string) error { return d.As(nil).Unlink(name) }

// Rmdir is ViewAccess.Rmdir for nobody in particular.
func (d *ViewDir) Rmdir(name string) error { return d.As(nil).Rmdir(name) }

// Rename is ViewAccess.Rename for nobody in particular.
func (d *ViewDir) Rename(name string, to *ViewDir, newName string, mode RenameMode) error {
	return d.As(nil).Rename(name, to, newName, mode)
}
