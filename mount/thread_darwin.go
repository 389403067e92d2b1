package mount

import "github.com/vostfs/vost/fs"

// retriesStalePaths is off, since here ESTALE reaches the program.
const retriesStalePaths = false

// There is no /proc to ask about a thread.

func (thread) usesDescriptorOf(fs.Inode) bool { return false }
func (thread) groups() []uint32               { return nil }
func (thread) pendingSignals() signalSet      { return 0 }
