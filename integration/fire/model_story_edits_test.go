//go:build linux

package fire_test

import (
	"errors"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
)

// No name is that of both a file and a directory. The directory d stays, since views show it.
var (
	storyFiles = []string{"a", "b", "c", "f", "g", "x.log", "y.log", ".env", "a~"}
	storyDirs  = []string{"sub", "build", "e", "h"}
)

// apply does the same to the model and, by any route that reaches all the names, to the mount.
func (y *story) apply(what string, op func(at ...string) error, names ...string) {
	y.Helper()
	routes := len(y.routes("d/"))
	for _, name := range names {
		routes = min(routes, len(y.routes(name)))
	}
	route := y.random.IntN(routes)
	var plain, shown []string
	for _, name := range names {
		plain, shown = append(plain, y.Path("plain/"+name)), append(shown, y.routes(name)[route])
	}
	y.tell("%s %s", what, strings.ReplaceAll(strings.Join(shown, " "), y.Dir+"/", ""))
	check(y, op(plain...))
	check(y, op(shown...))
	// Unlike a listing, what is opened must be right at once, whatever the route.
	for _, name := range names {
		if want, err := os.ReadFile(y.Path("plain/" + name)); err == nil {
			at := anyOf(y.stage, y.routes(name)...)
			if got, err := os.ReadFile(at); err != nil || string(got) != string(want) {
				y.Fatalf("%s has %q, %v; want %q", at, got, err, want)
			}
		}
	}
}

func (y *story) exists(name string) bool {
	_, err := os.Lstat(y.Path("plain/" + name))
	return err == nil
}

func (y *story) isDir(name string) bool {
	info, err := os.Lstat(y.Path("plain/" + name))
	return err == nil && info.IsDir()
}

func (y *story) isRetired(name string) bool {
	return name != "." && (y.retired[name] || y.isRetired(path.Dir(name)))
}

// anyPlace returns a name in a directory of the model. It may be taken.
func (y *story) anyPlace(names []string) string {
	_, dirs := y.list("plain")
	for range 100 {
		if name := path.Join(anyOf(y.stage, append(dirs, ".", ".", "d")...), anyOf(y.stage, names...)); !y.isRetired(name) {
			return name
		}
	}
	y.Fatal("every name is retired")
	return ""
}

// anyFile returns a file below a directory of the site, other than its rules, or "".
func (y *story) anyFile(top string) string {
	files, _ := y.list(top)
	if files = slices.DeleteFunc(files, func(name string) bool { return path.Base(name) == ".gitignore" }); len(files) == 0 {
		return ""
	}
	return anyOf(y.stage, files...)
}

// anyEntry returns a file or a directory of the model that may go, or "".
func (y *story) anyEntry() (name string, isDir bool) {
	if _, dirs := y.list("plain"); y.oneIn(3) {
		if name = anyOf(y.stage, dirs...); name != "d" {
			return name, true
		}
	}
	return y.anyFile("plain"), false
}

// retire forgets what was known of a name that has lost its file, and of all below it.
func (y *story) retire(gone string) {
	maps.DeleteFunc(y.copies, func(name string, _ bool) bool { return within(name, gone) })
	maps.DeleteFunc(y.local, func(name string, _ bool) bool {
		y.retired[name] = y.retired[name] || name == gone
		return within(name, gone)
	})
}

// edited returns text with a new first or last line. Two edits of the same end conflict.
func (y *story) edited(text string) string {
	if text == "" {
		return y.lines(8)
	}
	if y.oneIn(2) {
		return y.lines(1) + text
	}
	return text + y.lines(1)
}

func (y *story) write() {
	name, text := y.anyFile("plain"), y.lines(1)
	if name == "" || y.oneIn(2) {
		name, text = y.anyPlace(storyFiles), y.lines(8)
	}
	sync, isNew := y.oneIn(3), !y.exists(name)
	y.apply("append", func(at ...string) error {
		file, err := os.OpenFile(at[0], os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
		if err != nil {
			return err
		}
		if _, err = file.WriteString(text); err == nil && sync {
			err = file.Sync()
		}
		return errors.Join(err, file.Close())
	}, name)
	if isNew {
		y.judge()
	}
}

// replace saves a file as an editor does.
func (y *story) replace(name, text string) {
	y.apply("save", func(at ...string) error {
		return errors.Join(os.WriteFile(at[0]+"___jb_tmp___", []byte(text), 0o644), os.Rename(at[0]+"___jb_tmp___", at[0]))
	}, name)
}

func (y *story) save() {
	if name := y.anyFile("plain"); name != "" {
		y.replace(name, y.edited(y.read("plain/"+name)))
	}
}

func (y *story) copy() {
	from, to := y.anyFile("plain"), y.anyPlace(storyFiles)
	if from == "" || y.exists(to) {
		return
	}
	y.pin()
	y.apply("cp", func(at ...string) error {
		y.Sh("cp " + at[0] + " " + at[1])
		return nil
	}, from, to)
	y.judge()
	y.pin()
}

func (y *story) makeDir() {
	if name := y.anyPlace(storyDirs); !y.exists(name) {
		y.apply("mkdir", func(at ...string) error { return os.Mkdir(at[0], 0o755) }, name)
		y.judge()
	}
}

func (y *story) remove() {
	if name, _ := y.anyEntry(); name != "" {
		y.pin()
		y.apply("rm -r", func(at ...string) error { return os.RemoveAll(at[0]) }, name)
		y.retire(name)
		y.pin()
	}
}

func (y *story) rename() {
	from, isDir := y.anyEntry()
	to := y.anyPlace(storyFiles)
	if isDir {
		to = y.anyPlace(storyDirs)
	}
	if from == "" || within(to, from) || (isDir && y.exists(to)) {
		return
	}
	y.pin()
	y.move(from, to)
	y.judge()
	y.pin()
}

// move renames. What is known of the names below from goes along; that of from itself does not.
func (y *story) move(from, to string) {
	if !y.isDir(from) && !y.exists(to) && y.oneIn(4) {
		y.apply("ln, rm", func(at ...string) error { return errors.Join(os.Link(at[0], at[1]), os.Remove(at[0])) }, from, to)
	} else {
		y.apply("mv", func(at ...string) error { return os.Rename(at[0], at[1]) }, from, to)
	}
	for _, set := range []map[string]bool{y.local, y.retired, y.copies} {
		for name, is := range maps.Clone(set) {
			if below, ok := strings.CutPrefix(name, from+"/"); ok && is {
				set[to+"/"+below] = true
			}
		}
	}
	y.retire(from)
}
