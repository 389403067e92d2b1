//go:build linux

package fire_test

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"time"
)

// streamedAbove is the size above which a blob is read as a stream, and not held in memory.
const streamedAbove = 8 << 20

// largeStart commits numbered lines, which compress well and differ at every offset.
const largeStart = `mkdir d; echo '*.log' >.gitignore
	lines() { printf "$1 %-4093s\n" $(seq $2); }
	lines a 2040 >d/below; lines b 2048 >d/at; lines c 2300 >d/above`

// The content of secretFile is ignored, and only it has secretWord.
const secretFile, secretWord = "d/large.log", "SECRET"

// shelf is a model of a few large files.
type shelf struct {
	*stage
	files map[string][]byte
}

func TestLargeFilesSurviveEditsKillsAndRepacks(t *testing.T) {
	stories(t, 3, largeStart, func(s *stage) {
		f := &shelf{s, map[string][]byte{secretFile: bytes.Repeat([]byte(secretWord), streamedAbove/5)}}
		for _, name := range []string{"d/below", "d/at", "d/above"} {
			data, err := os.ReadFile(s.Path("w/" + name))
			check(s, err)
			f.files[name] = data
		}
		if s.oneIn(2) {
			f.repack()
		}
		s.watched(func() {
			s.start()
			check(s, os.WriteFile(s.routes(secretFile)[0], f.files[secretFile], 0o644))
		})
		steps := []func(){f.edit, f.edit, f.edit, f.edit, f.edit, f.edit, f.swap, f.crash, f.crash, f.commit, f.remount, f.repack}
		for range 12 {
			s.watched(anyOf(s, steps...))
		}
		s.watched(f.remount)
		s.watched(s.unmount)
		s.Expect("g cat-file --batch-all-objects --batch | { grep -ac "+secretWord+" || true; }", "0")
	})
}

func (f *shelf) names() []string { return slices.Sorted(maps.Keys(f.files)) }

func (f *shelf) compare(names ...string) {
	f.Helper()
	for _, name := range names {
		at := anyOf(f.stage, f.routes(name)...)
		got, err := os.ReadFile(at)
		if check(f, err); !bytes.Equal(got, f.files[name]) {
			f.Fatalf("%s has %s; want %s", at, digest(got), digest(f.files[name]))
		}
	}
}

// edit makes a few changes through one descriptor. Half the time nothing reads the file afterwards,
// so that the next step finds it as the write left it.
func (f *shelf) edit() {
	name := anyOf(f.stage, f.names()...)
	at, appends := anyOf(f.stage, f.routes(name)...), f.oneIn(3)
	flags := os.O_WRONLY
	if appends {
		flags |= os.O_APPEND
	}
	file, err := os.OpenFile(at, flags, 0)
	check(f, err)
	defer file.Close()
	for range 1 + f.random.IntN(3) {
		data, word := f.files[name], fmt.Sprintf("%x\n", f.random.Uint32())
		if name == secretFile {
			word += secretWord
		}
		patch := bytes.Repeat([]byte(word), anyOf(f.stage, 1, 1, 500, 20_000, 150_000))
		offset := anyOf(f.stage, 0, streamedAbove-1, streamedAbove, streamedAbove+1, len(data), len(data)+5000, f.random.IntN(len(data)+1))
		switch {
		case appends:
			f.tell("append %d bytes to %s", len(patch), at)
			_, err = file.Write(patch)
			data = append(data, patch...)
		case f.oneIn(3):
			f.tell("truncate %s to %d", at, offset)
			err, data = file.Truncate(int64(offset)), resized(data, offset)
		default:
			f.tell("write %d bytes at %d of %s", len(patch), offset, at)
			_, err = file.WriteAt(patch, int64(offset))
			data = resized(data, max(len(data), offset+len(patch)))
			copy(data[offset:], patch)
		}
		if f.files[name] = data; f.oneIn(4) {
			f.tell("fsync")
			err = errors.Join(err, file.Sync())
		}
		check(f, err)
	}
	if check(f, file.Close()); f.oneIn(2) {
		f.compare(name)
	}
}

// swap has two tracked files trade names.
func (f *shelf) swap() {
	a, b := "d/above", anyOf(f.stage, "d/at", "d/below")
	route := f.random.IntN(len(f.routes(a)))
	at := func(name string) string { return f.routes(name)[route] }
	f.tell("swap %s and %s", at(a), at(b))
	check(f, errors.Join(os.Rename(at(a), at("d/aside")), os.Rename(at(b), at(a)), os.Rename(at("d/aside"), at(b))))
	f.files[a], f.files[b] = f.files[b], f.files[a]
}

func (f *shelf) repack() {
	f.tell("git repack")
	// A repack may fail when a ref moves under it. It must do no harm by that.
	if result := f.Try("g repack -adq"); result.Code != 0 && f.manual {
		f.Fatal(result.Stderr)
	}
}

func (f *shelf) committed() {
	f.Helper()
	want := ""
	for _, name := range slices.DeleteFunc(f.names(), func(name string) bool { return name == secretFile }) {
		want += fmt.Sprintf("%x %s|", sha1.Sum(fmt.Appendf(nil, "blob %d\x00%s", len(f.files[name]), f.files[name])), name)
	}
	f.Expect("g ls-tree -r --format='%(objectname) %(path)' topic d; echo end", want+"end")
}

func (f *shelf) commit() {
	f.tell("flush")
	f.flush()
	f.committed()
}

func (f *shelf) crash() {
	if f.oneIn(2) {
		m, done := mounted(f, f.Path("mnt")), make(chan struct{})
		go func() {
			defer close(done)
			_, _ = m.Flush("", flushAll) // the kill may end it
		}()
		f.tell("begin a flush")
		time.Sleep(time.Duration(f.random.IntN(60)) * time.Millisecond)
		f.kill()
		<-done
	}
	if f.restart(); f.oneIn(2) {
		f.compare(f.names()...)
	}
}

func (f *shelf) remount() {
	f.tell("unmount, mount")
	f.compare(f.names()...)
	f.unmount()
	f.committed()
	f.start()
	f.compare(secretFile)
}
