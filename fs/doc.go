// Package fs shows git trees as files.
//
// A [Snapshot] is one commit, immutable, and an io/fs.FS. A [Batch] is a set of changes that
// becomes one commit. A [Live] is a branch that is changed in place like a directory on a disk:
// each change is journalled before it is acknowledged, and bursts of them become commits.
//
// A change is pending until it is committed. A local file is kept across Lives but never committed;
// one that has been ignored stays local until its rule is edited through the Live, or [Live.Add]
// names it.
package fs
