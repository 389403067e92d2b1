//go:build linux

package fire_test

import (
	"os"
	"path"
	"slices"
	"strings"
)

// tangle ends a story with a merge that may have any conflict, also over renames or between a file
// and a directory. Wherever the files end up, no new line of either side is lost, ours are
// committed unless they are local or now ignored, and local ones are not.
func (y *story) tangle() {
	for range 8 {
		anyOf(y.stage, y.write, y.write, y.rename)()
	}
	y.pin()
	old := y.Sh("g archive " + y.base + " | tar -xO")
	newIn := func(top string, files []string) (found []string) {
		for _, name := range files {
			found = append(found, marker.FindAllString(y.read(top+"/"+name), -1)...)
		}
		return slices.DeleteFunc(found, func(m string) bool { return strings.Contains(old, m) })
	}
	y.theirCommit(func() {
		for range 6 {
			y.theirChange()
		}
		for range y.random.IntN(3) {
			y.theirChangeOfKind()
		}
	})
	theirFiles, _ := y.list("w")
	ourFiles, _ := y.list("plain")
	theirs, ours, shared := newIn("w", theirFiles), newIn("plain", ourFiles), newIn("plain", y.shared())
	y.publish(strings.Join(shared, " "))

	y.tell("push")
	y.atAnyTime(y.push)
	y.tell("unmount, mount")
	y.catchUp()
	y.unmount()
	y.start()
	top := "mnt/refs/" + y.branch
	shown, commit := y.Sh("find "+top+" -type f -exec cat {} +"), y.Sh("g archive "+y.branch+" | tar -xO")
	ignored := y.Sh(plainGit + "cd ../" + top + `; GIT_WORK_TREE=$PWD; rm -f "$GIT_INDEX_FILE"; git ls-files -oi --exclude-standard | xargs -r cat`)
	for _, m := range slices.Concat(ours, theirs) {
		if !strings.Contains(shown, m) {
			y.Fatalf("%s is lost, from %s", m, y.Sh("grep -rl --exclude-dir=.git "+m+" plain w"))
		}
	}
	for _, m := range slices.Concat(shared, theirs) {
		if !strings.Contains(commit, m) && !strings.Contains(ignored, m) {
			y.Fatalf("%s is not committed, from %s", m, y.Sh("grep -rl --exclude-dir=.git "+m+" plain w "+top))
		}
	}
	y.unmount()
	y.wantNoLeak()
}

// theirChangeOfKind puts a directory where we have a file, or a file where we have a directory.
func (y *story) theirChangeOfKind() {
	name, isDir := y.anyEntry()
	if name == "" || os.RemoveAll(y.Path("w/"+name)) != nil {
		return // they have a file above it
	}
	if !isDir {
		name += "/inner"
	}
	text := y.lines(8)
	y.tell("they put a file at %s", name)
	y.publish(text)
	check(y, os.MkdirAll(y.Path("w/"+path.Dir(name)), 0o755))
	check(y, os.WriteFile(y.Path("w/"+name), []byte(text), 0o644))
}
