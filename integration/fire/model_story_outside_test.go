//go:build linux

package fire_test

import (
	"errors"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

// theirChange changes one thing in the other writer's clone.
func (y *story) theirChange() {
	at := func(name string) string { return y.Path("w/" + name) }
	free := func(name string) bool {
		_, err := os.Lstat(at(name))
		return err != nil && os.MkdirAll(path.Dir(at(name)), 0o755) == nil
	}
	put := func(name, text string) {
		y.publish(text)
		check(y, os.WriteFile(at(name), []byte(text), 0o644))
	}
	file, ours := y.anyFile("w"), y.anyFile("plain")
	if y.tracked[ours] && !free(ours) && y.oneIn(2) {
		file = ours
	}
	switch kind := y.random.IntN(10); {
	case kind < 3 && file != "":
		y.tell("they edit %s", file)
		put(file, y.edited(y.read("w/"+file)))
	case kind == 3 && file != "":
		y.tell("they remove %s", file)
		check(y, os.Remove(at(file)))
	case kind == 4 && file != "":
		if to := y.anyPlace(storyFiles); free(to) {
			y.tell("they rename %s to %s", file, to)
			check(y, os.Rename(at(file), at(to)))
		}
	case kind == 5 && strings.Contains(file, "/") && path.Dir(file) != "d":
		if from, to := path.Dir(file), y.anyPlace(storyDirs); !within(to, from) && free(to) {
			y.tell("they rename %s to %s", from, to)
			check(y, os.Rename(at(from), at(to)))
		}
	case kind == 6 || kind == 7:
		name, rules := path.Join(anyOf(y.stage, ".", ".", "d"), ".gitignore"), y.someRules()
		if y.tell("they set %s to %q", name, rules); free(name) || rules != "" {
			put(name, rules)
		} else {
			check(y, os.Remove(at(name)))
		}
	default:
		if ours == "" || y.oneIn(2) {
			ours = y.anyPlace(storyFiles)
		}
		if free(ours) {
			y.tell("they add %s", ours)
			put(ours, y.lines(8))
		}
	}
}

// outcome is how a merge must end.
type outcome struct {
	blobs  map[string]string // by path
	copies []string
	// blends are the paths whose lines come from both sides. A merge stores those as objects at once.
	blends []string
	// staged are our new names for files that they changed. As in git, those now count as tracked.
	staged []string
}

// predict has git merge theirs with what we have pending, and settles conflicts as a mount does.
// It reports false for a conflict over where a file belongs, for which git's result is no oracle.
func (y *story) predict(theirs string) (o outcome, ok bool) {
	ours := y.Sh("git -C w commit-tree -m ours -p " + y.base + " " + y.ourTree())
	result, messages, _ := strings.Cut(y.Sh("git -C w -c merge.directoryRenames=true merge-tree --write-tree "+ours+" "+theirs+" || [ $? = 1 ]"), "\n\n")
	for line := range strings.Lines(messages) {
		kind, _, _ := strings.Cut(line, ")")
		if kind, conflict := strings.CutPrefix(kind, "CONFLICT ("); conflict && !slices.Contains([]string{"content", "add/add", "modify/delete"}, kind) {
			return o, false
		}
	}
	tree, stages, _ := strings.Cut(result, "\n")
	o.blobs = y.blobs(tree)
	sides := map[string][]string{"2": slices.Collect(maps.Values(y.blobs(ours))), "3": slices.Collect(maps.Values(y.blobs(theirs)))}
	for line := range strings.Lines(stages) {
		fields := strings.Fields(line)
		// A version that its side does not have is a merge of its own, which a rename put here.
		if side, ok := sides[fields[2]]; ok && !slices.Contains(side, fields[1]) {
			return o, false
		}
		switch blob, stage, name := fields[1], fields[2], fields[3]; stage {
		case "2":
			delete(o.blobs, name)
			o.blobs[copyName(name, theirs)], o.copies = blob, append(o.copies, copyName(name, theirs))
		case "3":
			o.blobs[name] = blob
		}
	}
	theirBlobs := y.blobs(theirs)
	for name, blob := range o.blobs {
		if theirBlobs[name] == "" && !slices.Contains(sides["2"], blob) {
			o.staged = append(o.staged, name)
		}
		if !slices.Contains(sides["2"], blob) && !slices.Contains(sides["3"], blob) {
			o.blends = append(o.blends, name)
		}
	}
	return o, true
}

func copyName(name, theirs string) string { return name + ".conflict-" + theirs[:7] }

func (y *story) blobs(tree string) map[string]string {
	blobs := map[string]string{}
	for line := range strings.Lines(y.Sh("git -C w ls-tree -r " + tree)) {
		fields := strings.Fields(line)
		blobs[fields[3]] = fields[2]
	}
	return blobs
}

// theirCommit commits in w what change does to the base, and returns the commit.
func (y *story) theirCommit(change func()) string {
	y.Sh("cd w; git checkout -qf --detach " + y.base + "; git clean -qfdx")
	change()
	return y.Sh("cd w; git add -Af; git commit -q --allow-empty -m theirs; git rev-parse HEAD")
}

func (y *story) push() { y.Sh("git -C w push -q origin HEAD:refs/heads/" + y.branch) }

// otherWriter pushes a commit whose merge git can predict.
func (y *story) otherWriter() {
	y.pin()
	told := len(y.told)
	theirs := y.theirCommit(func() {
		for range 1 + y.random.IntN(3) {
			y.theirChange()
		}
	})
	held, late := "", ""
	if y.oneIn(3) {
		held = y.anyFile("plain")
	}
	if changed := strings.Fields(y.Sh("git -C w diff --no-renames --name-only HEAD~ -- ':!*.gitignore'")); held != "" && len(changed) > 0 {
		if name := anyOf(y.stage, changed...); y.exists(name) {
			held = name
		}
	}
	var before string
	if held != "" {
		if before = y.read("plain/" + held); y.oneIn(2) {
			late = y.lines(1)
		}
		check(y, os.WriteFile(y.Path("plain/"+held), []byte(before+late), 0o644))
	}
	o, ok := y.predict(theirs)
	switch {
	case !ok:
		if y.told = y.told[:told]; held != "" {
			check(y, os.WriteFile(y.Path("plain/"+held), []byte(before), 0o644))
		}
		return
	case held != "":
		y.pushPastOpenFile(held, before, late)
	default:
		y.tell("push")
		y.atAnyTime(y.push)
	}
	y.catchUp()
	y.merged(theirs, o)
	y.pin()
}

// atAnyTime makes an outside change under a running daemon, a dead one, or one that is killed while
// it may be dealing with it.
func (y *story) atAnyTime(change func()) {
	switch y.random.IntN(4) {
	case 0:
		y.tell("  while the daemon is dead")
		y.kill()
		change()
		y.start()
	case 1:
		change()
		time.Sleep(time.Duration(y.random.IntN(5000)) * time.Microsecond)
		y.restart()
	default:
		change()
	}
}

// pushPastOpenFile expects the file to keep its text while it is open, and then appends late.
func (y *story) pushPastOpenFile(name, text, late string) {
	at := strings.TrimPrefix(anyOf(y.stage, y.routes(name)...), y.Dir+"/")
	y.tell("open %s, push, append %q", at, late)
	file := y.Hold(at, os.O_RDWR|os.O_APPEND)
	y.push()
	y.catchUp()
	got := make([]byte, len(text)+1)
	if n, err := file.ReadAt(got, 0); string(got[:n]) != text {
		y.Fatalf("the open file has %q, %v; want %q", got[:n], err, text)
	}
	_, err := file.WriteString(late)
	if check(y, err); y.oneIn(3) {
		y.tell("kill, mount")
		y.kill()
		_ = file.Close() // its mount is dead
		y.start()
	} else {
		check(y, file.Close())
	}
}

// merged brings the model to a merge's outcome.
func (y *story) merged(theirs string, o outcome) {
	at := func(name string) string { return y.Path("plain/" + name) }
	for _, name := range y.shared() {
		check(y, os.Remove(at(name)))
	}
	var entries strings.Builder
	for _, name := range slices.Sorted(maps.Keys(o.blobs)) {
		check(y, os.MkdirAll(path.Dir(at(name)), 0o755))
		y.enter(path.Dir(name))
		switch {
		case !y.exists(name):
		case y.Sh("git hash-object plain/"+name) == o.blobs[name]:
			check(y, os.Remove(at(name)))
		default:
			check(y, os.Rename(at(name), at(copyName(name, theirs))))
			y.local[copyName(name, theirs)] = true
		}
		delete(y.local, name)
		entries.WriteString(" --cacheinfo 100644," + o.blobs[name] + "," + name)
	}
	y.Sh(plainGit + `rm -f "$GIT_INDEX_FILE"; git update-index --add ` + entries.String() + "; git checkout-index -a")
	for _, name := range slices.Concat(o.copies, o.staged) {
		y.copies[name] = true
	}
	for _, name := range o.blends {
		y.publish(y.read("plain/" + name))
	}
	y.setBase(theirs)
	// Whether a directory outlasts its last file is left to the mount.
	_, dirs := y.list("plain")
	y.settles("the merge did not arrive", func() string {
		return y.Try("diff -r plain " + y.routes("")[0] + ` | grep -vE '^Only in plain.*: (d|` + strings.Join(storyDirs, "|") + `)$'`).Stdout
	})
	for _, dir := range slices.Backward(dirs) {
		if _, err := os.Lstat(y.routes(dir)[0]); errors.Is(err, os.ErrNotExist) {
			check(y, os.Remove(at(dir)))
			y.retire(dir)
		}
	}
	if !y.exists("d") {
		y.tell("mkdir d")
		check(y, errors.Join(os.Mkdir(at("d"), 0o755), os.Mkdir(y.routes("d")[0], 0o755)))
	}
	y.judge()
}

// enter makes room for a file of theirs in dir: where a directory was local, its entries are.
func (y *story) enter(dir string) {
	if dir == "." {
		return
	}
	if y.enter(path.Dir(dir)); y.local[dir] {
		entries, err := os.ReadDir(y.Path("plain/" + dir))
		check(y, err)
		for _, e := range entries {
			y.local[dir+"/"+e.Name()] = true
		}
		delete(y.local, dir)
	}
}

// deleteBranch deletes the branch, may make a new one of its name, and goes on under recovered/.
func (y *story) deleteBranch() {
	if strings.Count(y.branch, "/") > 1 {
		return
	}
	if !y.manual || y.oneIn(2) {
		y.commit()
	}
	old, pending := y.branch, y.ourTree() != y.Sh("g rev-parse "+y.base+"^{tree}")
	again := y.oneIn(2)
	y.tell("delete %s; pending: %t, made again at once: %t", old, pending, again)
	y.atAnyTime(func() {
		if y.Sh("g branch -qD " + old); again {
			y.Sh("g branch " + old + " main")
		}
	})
	y.catchUp()
	if y.branch = "recovered/" + old; pending {
		y.settles("no branch has the pending changes", func() string { return y.Try("g rev-parse --verify " + y.branch).Stderr })
	}
	if !again {
		y.Sh("g branch " + old + " main")
	}
	y.settles("the new branch has files of the old", func() string {
		result := y.Try("diff -r mnt/refs/main mnt/refs/" + old)
		return result.Stdout + result.Stderr
	})
	if !pending {
		y.Sh("g update-ref refs/heads/" + y.branch + " " + y.base)
	}
	y.catchUp()
	y.compareAll()
	y.commit()
	y.Expect("g rev-parse "+old, y.Sh("g rev-parse main"))
}
