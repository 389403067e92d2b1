package mount

import "github.com/vostfs/vost/fs"

// follow has every Live follow its branch, each by itself, since one that is committing has to
// finish first. It returns a channel for each that is behind, which is closed once it has tried.
func (b *branches) follow() (followed []<-chan struct{}) {
	checkouts := b.fsys.repository.Checkouts()
	for _, live := range b.lives("") {
		b.guard(live, checkouts)
		behind := b.isBehind(live)
		if done := b.followSoon(live); behind && done != nil {
			followed = append(followed, done)
		}
	}
	return followed
}

// isBehind also holds if the ref cannot be read, which following then reports.
func (b *branches) isBehind(live *fs.Live) bool {
	tip := live.Tip()
	id, err := b.fsys.repository.Refs.Read(tip.Name)
	return err != nil || id != tip.ID
}

// followSoon returns nil if the mount is ending.
func (b *branches) followSoon(live *fs.Live) <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return nil
	}
	turn, running := b.following[live]
	if turn == nil {
		turn = make(chan struct{})
		b.following[live] = turn
	}
	if !running {
		b.working.Go(func() {
			for turn := b.takeTurn(live); turn != nil; turn = b.takeTurn(live) {
				b.followNow(live)
				close(turn)
			}
		})
	}
	return turn
}

func (b *branches) takeTurn(live *fs.Live) chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	turn := b.following[live]
	if b.following[live] = nil; turn == nil {
		delete(b.following, live)
	}
	return turn
}

// followNow only logs a failure: it is in the Live's status, and is retried.
func (b *branches) followNow(live *fs.Live) {
	before := live.Tip()
	if err := live.Refresh(); err != nil {
		b.fsys.log.Error("cannot follow a branch", "branch", before.Name, "error", err)
	}
	after := live.Tip()
	if after != before {
		b.guard(live, b.fsys.repository.Checkouts())
	}
	if after.Name != before.Name {
		b.fsys.refsMoved.raise()
	}
}
