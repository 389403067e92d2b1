package durable

import (
	"bytes"
	"os"
	"strconv"
	"strings"
)

// identify leaves unknown whatever cannot be read, and what is unknown proves nobody dead.
func identify() process {
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	p := process{boot: digestOf(string(boot)), pid: os.Getpid()}
	// Machines made from one image often share the id, so the name counts too.
	if id, _ := os.ReadFile("/etc/machine-id"); digestOf(string(id)) != 0 {
		p.machine = digestOf(string(id) + hostName())
	}
	if pids, err := os.Readlink("/proc/self/ns/pid"); err == nil {
		clock, _ := os.Readlink("/proc/self/ns/time") // start times are shown by the reader's clock
		p.namespace = digestOf(pids + clock)
	}
	// A /proc that was mounted for another namespace describes other processes than our pids name.
	if self, _ := os.Readlink("/proc/self"); self == strconv.Itoa(p.pid) {
		p.start, _ = readStat(p.pid)
	}
	return p
}

func (p process) replacedOrZombie() bool {
	if p.start == 0 || thisProcess().start == 0 {
		return false
	}
	start, zombie := readStat(p.pid)
	return zombie || (start != 0 && start != p.start)
}

// readStat returns zero values for a process that it cannot see. One whose other threads have yet
// to exit is no zombie, since they may still write.
func readStat(pid int) (start uint64, zombie bool) {
	const state, threads, started = 0, 17, 19 // counted from the field after the command's name
	data, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	fields := strings.Fields(string(data[bytes.LastIndexByte(data, ')')+1:]))
	if len(fields) <= started {
		return 0, false
	}
	start, _ = strconv.ParseUint(fields[started], 10, 64)
	return start, fields[state] == "Z" && fields[threads] == "1"
}
