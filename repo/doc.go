// Package repo reads and writes git's data: objects, packs, refs, config, revisions and history.
// What it writes is plain git, and git may work on the same repository at the same time.
//
// A change takes four steps, in this order:
//
//	w := r.Objects.NewWriter()
//	defer w.Close()                       // 4. after the ref names the objects
//	id, err := w.PutCommit(commit)        // 1. store objects
//	err = w.Flush()                       // 2. make them durable
//	err = r.Refs.Update(name, Match(old), id, "commit: ...") // 3. compare and swap
//
// Content is untrusted: a malformed object, pack or ref gives an error, never a panic.
// Everything is safe for concurrent use unless it says otherwise.
package repo
