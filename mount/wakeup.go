package mount

import "context"

// wakeup tells a worker that there is work. Those raised while it is busy count as one.
type wakeup chan struct{}

func newWakeup() wakeup { return make(wakeup, 1) }

// raise never blocks.
func (w wakeup) raise() {
	select {
	case w <- struct{}{}:
	default:
	}
}

// await reports false if ctx ended first.
func (w wakeup) await(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-w:
		return true
	}
}
