// Package waiting lets the library say what it is waiting for, to a program that wants to show it.
package waiting

import (
	"sync/atomic"
	"time"
)

// noticeable is how long a wait goes unmentioned.
const noticeable = 3 * time.Second

var listener atomic.Pointer[func(what string)]

// Listen has tell called, from any goroutine, for each wait that gets long.
func Listen(tell func(what string)) { listener.Store(&tell) }

// For begins a wait. what completes "Waiting for". The caller must call end.
func For(what string) (end func()) {
	tell := listener.Load()
	if tell == nil {
		return func() {}
	}
	timer := time.AfterFunc(noticeable, func() { (*tell)(what) })
	return func() { timer.Stop() }
}
