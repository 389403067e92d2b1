package durable

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"sync"
	"syscall"
)

// digest stands for a text that is too long, or too private, for a file's name. Zero is unknown.
type digest uint64

func digestOf(text string) digest {
	if text = strings.TrimSpace(text); text == "" {
		return 0
	}
	sum := sha256.Sum256([]byte("vost " + text))
	return digest(binary.BigEndian.Uint64(sum[:]))
}

func (d digest) is(other digest) bool { return d != 0 && d == other }

// process names a process among all those of all machines.
type process struct {
	machine   digest
	boot      digest
	namespace digest // in which pid and start have their meaning
	pid       int
	start     uint64 // tells it from a later process with its pid; zero is unknown
}

var thisProcess = sync.OnceValue(identify)

func hostName() string {
	name, _ := os.Hostname() // without one, the machine's id must do
	return name
}

// visibleTo reports whether other can look p up by its pid.
func (p process) visibleTo(other process) bool {
	return p.boot.is(other.boot) && p.namespace.is(other.namespace)
}

// ended reports whether p, which must be visible to this process, is certainly gone.
func (p process) ended() bool {
	return errors.Is(syscall.Kill(p.pid, 0), syscall.ESRCH) || p.replacedOrZombie()
}
