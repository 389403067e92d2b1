//go:build linux

package fire_test

import (
	iofs "io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

// plainGit makes the model's directory git's work tree.
const plainGit = `export GIT_DIR=$S/w/.git GIT_WORK_TREE=$S/plain GIT_INDEX_FILE=$S/plain.index; cd plain; `

// litterRules stand for vost's own list, in the oracle's info/exclude.
const litterRules = "*~\n*___jb_tmp___\n"

// saveTime outlasts the second for which rules that were moved away count as being saved by an editor.
const saveTime = 1100 * time.Millisecond

var storyRules = []string{"*.log", ".env", "build/", "/d/sub/", "c", "/b", "sub/a", "e/*", "*.conflict-*", "!x.log", "!.env", "!build/", "!c", "!a~"}

// list returns the files and the directories below a directory of the site, parents first.
func (y *story) list(top string) (files, dirs []string) {
	check(y, iofs.WalkDir(os.DirFS(y.Path(top)), ".", func(name string, e iofs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case name == ".git":
			return iofs.SkipDir
		case e.IsDir():
			dirs = append(dirs, name)
		default:
			files = append(files, name)
		}
		return err
	}))
	return files, dirs
}

func (y *story) isLocal(name string) bool {
	return name != "." && (y.local[name] || y.isLocal(path.Dir(name)))
}

// shared returns the files that are not local.
func (y *story) shared() []string {
	files, _ := y.list("plain")
	return slices.DeleteFunc(files, y.isLocal)
}

// verdicts asks git which of the model's names the rules ignore, and which they include with "!".
func (y *story) verdicts() (ignored, included map[string]bool) {
	files, dirs := y.list("plain")
	ignored, included = map[string]bool{}, map[string]bool{}
	for line := range strings.Lines(y.Sh(plainGit + "git check-ignore --no-index -v " + strings.Join(slices.Concat(dirs, files), " ") + " || [ $? = 1 ]")) {
		rule, name, _ := strings.Cut(strings.TrimSpace(line), "\t")
		if strings.Contains(rule, ":!") {
			included[name] = true
		} else {
			ignored[name] = true
		}
	}
	return ignored, included
}

// judge makes local what is ignored and untracked.
func (y *story) judge() {
	ignored, _ := y.verdicts()
	for _, name := range slices.Sorted(maps.Keys(ignored)) {
		switch {
		case y.tracked[name] || y.isLocal(name) || y.holdsCopy(name):
		case y.emptied[name]:
			y.retired[name] = true
		default:
			y.local[name] = true
		}
	}
}

func (y *story) holdsCopy(name string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(y.copies)), func(c string) bool { return within(c, name) })
}

func within(name, dir string) bool { return name == dir || strings.HasPrefix(name, dir+"/") }

func (y *story) someRules() (text string) {
	for range y.random.IntN(5) {
		text += anyOf(y.stage, storyRules...) + "\n"
	}
	return text
}

// editRules is the only step that releases a name.
func (y *story) editRules() {
	name := path.Join(anyOf(y.stage, ".", ".", "d"), ".gitignore")
	if y.isRetired(name) {
		return
	}
	y.pin()
	wasIgnored, wasIncluded := y.verdicts()
	rules := y.someRules()
	if y.tell("rules %q", rules); y.oneIn(2) {
		y.replace(name, rules)
	} else {
		y.apply("overwrite", func(at ...string) error { return os.WriteFile(at[0], []byte(rules), 0o644) }, name)
	}
	ignored, included := y.verdicts()
	maps.DeleteFunc(y.local, func(name string, _ bool) bool {
		return !ignored[name] && (wasIgnored[name] || (included[name] && !wasIncluded[name]))
	})
	y.judge()
	y.pin()
}

func (y *story) dropRules() {
	name := path.Join(anyOf(y.stage, ".", "d"), ".gitignore")
	if !y.exists(name) {
		return
	}
	if y.pin(); y.oneIn(3) {
		y.move(name, path.Join(path.Dir(name), "old-rules"))
		time.Sleep(saveTime)
	} else {
		y.apply("rm", func(at ...string) error { return os.Remove(at[0]) }, name)
		y.retire(name)
	}
	y.judge()
	y.pin()
}

func (y *story) setExcludes(rules string) {
	y.Sh("mkdir -p r.git/info w/.git/info; printf %s '" + rules + "' >r.git/info/new; mv r.git/info/new r.git/info/exclude; printf %s '" + litterRules + rules + "' >w/.git/info/exclude")
}

func (y *story) editExcludes() {
	y.pin()
	rules := y.someRules()
	y.tell("info/exclude %q, status", rules)
	y.setExcludes(rules)
	// Nothing announces this change, and a rule that comes and goes unseen cannot count.
	y.catchUp()
	y.judge()
	y.pin()
}
