package mount

import (
	"fmt"
	"runtime/debug"
)

// task is work that goes on even if its caller stops waiting.
type task[T any] struct {
	done   chan struct{}
	result T     // set before done is closed
	err    error // likewise
}

func startTask[T any](work func() (T, error)) *task[T] {
	t := &task[T]{done: make(chan struct{})}
	go func() {
		defer close(t.done)
		defer func() { // as go-fuse does for a handler, so that one bad request does not end the mount
			if cause := recover(); cause != nil {
				t.err = fmt.Errorf("panic in FS handler: %v\n%s", cause, debug.Stack())
			}
		}()
		t.result, t.err = work()
	}()
	return t
}

func (t *task[T]) isDone() bool {
	select {
	case <-t.done:
		return true
	default:
		return false
	}
}
