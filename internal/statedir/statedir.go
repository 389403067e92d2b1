// Package statedir finds where vost keeps what belongs to the user and to no repository.
package statedir

import (
	"os"
	"path/filepath"
)

// Path returns $XDG_STATE_HOME/vost/<name>, by default under ~/.local/state. It creates nothing.
func Path(name string) (string, error) {
	base := os.Getenv("XDG_STATE_HOME")
	if !filepath.IsAbs(base) {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", err
		}
		base = filepath.Join(home, ".local", "state")
	}
	return filepath.Join(base, "vost", name), nil
}
