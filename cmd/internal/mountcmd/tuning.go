package mountcmd

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneMemory suits the garbage collector to a daemon whose heap is either tiny or, with a million
// files known to the kernel, large. The ballast is never touched, so it takes no memory, but it
// keeps a small heap from being collected all the time; that in turn allows a low percentage.
// The result must be called when the daemon ends.
func tuneMemory() (end func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	ballast := make([]byte, 64<<20)
	debug.SetGCPercent(50)
	return func() { runtime.KeepAlive(ballast) }
}

// tuneThreads gives the scheduler more slots than there are cores. Each thread that waits for the
// kernel's next request holds one until the runtime takes it back, and other work would wait for
// that. It is called after mounting, since go-fuse sizes its pool of such threads by this number.
func tuneThreads() {
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 4)
	}
}
