package mountreport

import (
	"path/filepath"

	"github.com/vostfs/vost/mount"
)

// Entries returns the mount of each path, or nil if one is in none. A symlink counts as being where
// it is, not where it leads.
func Entries(paths []string) (found []Target, _ error) {
	for _, path := range paths {
		m, err := holder(path)
		if m == nil {
			return nil, err
		}
		found = append(found, Target{*m, path})
	}
	return found, nil
}

func holder(path string) (*mount.Mounted, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if m, err := mount.Enclosing(filepath.Dir(path)); m != nil || err != nil {
		return m, err
	}
	m, err := mount.Enclosing(path)
	dir, _ := filepath.EvalSymlinks(filepath.Dir(path)) // what is missing holds no mount point
	if m == nil || m.Dir != filepath.Join(dir, filepath.Base(path)) {
		return nil, err
	}
	return m, nil
}
