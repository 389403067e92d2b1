// Package mount serves a repository through FUSE, and talks to mounts that other processes serve.
//
// The kernel caches names, attributes, listings and pages for as long as it likes, since a round
// trip costs far more than anything done here. In return, whatever changes without the kernel
// having asked for it must be announced. Those notifications take kernel locks that a request in
// progress may hold, so they are sent from one goroutine that holds no lock of ours, and never
// from a request handler. A request that overtakes one is sent back with ESTALE.
//
// A notice is such a notification. A place is a name in a directory, as the kernel was given it.
//
// A process should not use a mount that it serves itself: starting a child there can deadlock.
package mount
