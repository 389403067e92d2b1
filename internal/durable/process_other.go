//go:build !linux

package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

// identify leaves unknown whatever cannot be read, and what is unknown proves nobody dead.
func identify() process {
	boot, _ := unix.Sysctl("kern.bootsessionuuid")
	return process{boot: digestOf(boot), namespace: digestOf(boot), pid: os.Getpid()}
}

func (process) replacedOrZombie() bool { return false }
