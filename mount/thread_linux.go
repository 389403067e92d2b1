package mount

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/vostfs/vost/fs"
)

// retriesStalePaths says that the kernel answers ESTALE by walking the path again.
const retriesStalePaths = true

func (t thread) proc(name string) string { return fmt.Sprintf("/proc/%d/%s", t, name) }

// usesDescriptorOf reports whether the thread's system call works on a descriptor of a node.
// Where the call cannot be seen, it reports whether the thread has such a descriptor at all.
func (t thread) usesDescriptorOf(inode fs.Inode) bool {
	isNode := func(fd string) bool {
		var about unix.Statx_t
		// DONT_SYNC keeps the kernel from sending this daemon a request of its own.
		return unix.Statx(unix.AT_FDCWD, t.proc("fd/"+fd), unix.AT_STATX_DONT_SYNC, unix.STATX_INO, &about) == nil && about.Ino == uint64(inode)
	}
	if first, seen := t.firstArgument(); seen {
		return isNode(strconv.FormatUint(first, 10))
	}
	descriptors, _ := os.ReadDir(t.proc("fd")) // what cannot be seen counts as a path, which is the safe side
	return slices.ContainsFunc(descriptors, func(e os.DirEntry) bool { return isNode(e.Name()) })
}

// firstArgument returns that of the system call which the thread waits in.
func (t thread) firstArgument() (value uint64, seen bool) {
	for range 100 {
		text, err := os.ReadFile(t.proc("syscall"))
		if err != nil {
			return 0, false
		}
		if fields := strings.Fields(string(text)); len(fields) > 1 {
			value, err := strconv.ParseUint(fields[1], 0, 64)
			return value, err == nil
		}
		time.Sleep(time.Millisecond) // "running": it has sent the request, and is not asleep yet
	}
	return 0, false
}

// groups returns the thread's supplementary groups; none if it cannot be seen.
func (t thread) groups() (groups []uint32) {
	status, _ := os.ReadFile(t.proc("status"))
	_, rest, _ := strings.Cut(string(status), "\nGroups:")
	line, _, _ := strings.Cut(rest, "\n")
	for field := range strings.FieldsSeq(line) {
		if gid, err := strconv.ParseUint(field, 10, 32); err == nil {
			groups = append(groups, uint32(gid))
		}
	}
	return groups
}

// pendingSignals returns those that the thread will act on once its system call returns.
// A signal that is about to end the process shows as SIGKILL, unless it dumps core.
func (t thread) pendingSignals() (pending signalSet) {
	status, _ := os.ReadFile(t.proc("status")) // a thread that cannot be seen is waited for
	var blocked, caught signalSet
	for line := range strings.Lines(string(status)) {
		name, value, _ := strings.Cut(line, ":")
		bits, err := strconv.ParseUint(strings.TrimSpace(value), 16, 64)
		switch {
		case err != nil:
		case name == "SigPnd", name == "ShdPnd":
			pending |= signalSet(bits)
		case name == "SigBlk":
			blocked = signalSet(bits)
		case name == "SigCgt":
			caught = signalSet(bits)
		}
	}
	// The kernel leaves a second signal queued as it is, even one that will end the process.
	if pending &^= blocked; pending&^caught&fatalByDefault != 0 {
		pending |= signals(syscall.SIGKILL)
	}
	return pending
}

var fatalByDefault = stopRequests | signals(syscall.SIGABRT, syscall.SIGALRM, syscall.SIGUSR1, syscall.SIGUSR2)
