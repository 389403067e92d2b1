package filter

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/vostfs/vost/internal/durable"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/internal/usertext"
	"github.com/vostfs/vost/repo"
)

const maxViewName = 200

// Views is the directory of a repository's named filters. It has one file a view, named after the
// view and holding the filter's text. Files are replaced by renaming.
type Views string

// ViewsOf returns the views of a repository.
func ViewsOf(r *repo.Repository) Views { return Views(filepath.Join(r.CommonDir(), "vost", "views")) }

// CheckViewName fails with repo.ErrInvalidName unless a view may have that name. No name holds
// a colon, and every filter does, so one cannot be taken for the other.
func CheckViewName(name string) error {
	if name == "" || len(name) > maxViewName || name[0] == '.' || name[0] == '-' ||
		strings.ContainsFunc(name, func(r rune) bool { return r > 'z' || !isBare(byte(r)) || r == '/' || r == '*' }) {
		return fmt.Errorf("%w for a view: %.80q (use up to %d letters, digits and ._+-, and start with neither . nor -)", repo.ErrInvalidName, name, maxViewName)
	}
	return nil
}

// ReadFile returns the text of a file that holds a filter.
func ReadFile(path string) (string, error) {
	data, err := usertext.ReadFile(path, maxSize)
	return string(data), err
}

// Names lists the views in order.
func (v Views) Names() ([]string, error) {
	entries, err := os.ReadDir(string(v))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, e := range entries {
		if CheckViewName(e.Name()) == nil && !e.IsDir() {
			names = append(names, e.Name())
		}
	}
	return names, err
}

// Get returns the text of a view's filter, or fails with repo.ErrNotFound.
func (v Views) Get(name string) (string, error) {
	if CheckViewName(name) != nil {
		return "", errNoView(name, fs.ErrNotExist)
	}
	text, err := ReadFile(filepath.Join(string(v), name))
	return strings.TrimSpace(text), errNoView(name, err)
}

// Set creates or replaces a view.
func (v Views) Set(name, text string) error {
	if err := CheckViewName(name); err != nil {
		return err
	}
	if _, err := Parse(text); err != nil {
		return err
	}
	if err := durable.MkdirAll(string(v), 0o777); err != nil {
		return err
	}
	if text = strings.TrimSpace(text); len(text) < maxSize {
		text += "\n"
	}
	return durable.WriteFile(filepath.Join(string(v), name), []byte(text), 0o666)
}

// Delete removes a view, or fails with repo.ErrNotFound.
func (v Views) Delete(name string) error {
	if CheckViewName(name) != nil {
		return errNoView(name, fs.ErrNotExist)
	}
	if err := os.Remove(filepath.Join(string(v), name)); err != nil {
		return errNoView(name, err)
	}
	return durable.SyncDir(string(v))
}

// Text returns the filter's text that a user's argument stands for: that of the view with this name,
// or else the argument itself.
func (v Views) Text(argument string) (string, error) {
	if CheckViewName(argument) != nil {
		return argument, nil //nolint:nilerr // what is no name is a filter
	}
	text, err := v.Get(argument)
	if errors.Is(err, repo.ErrNotFound) {
		err = hint.With(err, "`vost view list` lists the views; a filter starts with ':', as in ':/"+argument+"'")
	}
	return text, err
}

// Resolve is Text followed by Parse.
func (v Views) Resolve(argument string) (*Filter, error) {
	text, err := v.Text(argument)
	if err != nil {
		return nil, err
	}
	return Parse(text)
}

func errNoView(name string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("view %.80q %w", name, repo.ErrNotFound)
	}
	return err
}
