package mount

import (
	"errors"
	"os"
	"path/filepath"
	"time"
)

// canonical makes path absolute and resolves its symlinks as far as it can. The rest may be
// missing, or lie in a dead mount. A path into the mount of a stopped daemon gives an error.
func canonical(path string) (string, error) {
	resolved := startTask(func() (string, error) { return resolve(path) })
	for {
		select {
		case <-resolved.done:
			return resolved.result, resolved.err
		case <-time.After(time.Second):
		}
		// Which mount holds it up is not known until it is resolved.
		all, err := readTable()
		for _, askErr := range callAll(Distinct(all), request{Op: opDescribe}) {
			if errors.Is(askErr, os.ErrDeadlineExceeded) {
				err = errors.Join(err, askErr)
			}
		}
		if err != nil && !resolved.isDone() {
			return "", err
		}
	}
}

func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	for rest, hops := "", 0; ; {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			return filepath.Join(resolved, rest), nil
		}
		if target, err := os.Readlink(path); err == nil && hops < 40 {
			if hops++; !filepath.IsAbs(target) {
				target = filepath.Join(filepath.Dir(path), target)
			}
			path = target
			continue
		}
		if path == filepath.Dir(path) {
			return "", errors.New("cannot resolve " + filepath.Join(path, rest))
		}
		path, rest = filepath.Dir(path), filepath.Join(filepath.Base(path), rest)
	}
}
