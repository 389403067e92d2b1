package mount

import "github.com/vostfs/vost/fs"

// refresh makes the mount show the refs as they are now, and returns once the kernel knows.
// A request handler must not call it.
func (f *filesystem) refresh() {
	f.reloadConfig()
	for _, followed := range f.branches.follow() {
		select {
		case <-followed:
		case <-f.running.Done():
		}
	}
	f.refreshNames()
	f.views.check()
	f.notices.drain(f.running)
}

// refreshWhenAsked is refresh for changes that nobody waits for. It waits for no branch, so a long
// commit to one does not hide what happens to the others.
func (f *filesystem) refreshWhenAsked() {
	for f.refsMoved.await(f.running) {
		f.reloadConfig()
		f.branches.follow()
		f.refreshNames()
	}
}

func (f *filesystem) reloadConfig() {
	if err := f.repository.ReloadConfig(); err != nil {
		f.log.Warn("keeping the old config", "error", err)
	}
}

// refreshNames queues a notice for everything above the trees that is no longer so.
func (f *filesystem) refreshNames() {
	f.refreshing.Lock()
	defer f.refreshing.Unlock()
	names, dirs := f.shown.nextRound(&f.inodes)
	for inode, dir := range dirs {
		if dir.refsChanged() {
			f.notices.content(inode)
		}
	}
	for at, was := range names {
		f.refreshName(dirs[at.dir], at, was)
	}
	if root, ok := f.inodes.root.(*revisionDir); ok {
		if s, err := f.options.Snapshot(); err == nil {
			root.show(newRevisionDir(f.repository, root.number, s), &f.notices)
		} else {
			f.log.Warn("still showing the old commit", "error", err)
		}
	}
}

func (f *filesystem) refreshName(dir refDependent, at place, was shownNode) {
	// A name that cannot be read is taken away too; the next lookup then reports why.
	next, err := dir.lookup(at.name)
	if err == nil && next.inode() == was.inode {
		f.followRevision(was.inode, next)
	} else if !was.gone {
		f.shown.markGone(at, was.inode)
		f.notices.entry(at.dir, at.name)
	}
}

// followRevision has the directory that the kernel knows by a number show what next does, if they
// are revisions. It reports whether that is a change.
func (f *filesystem) followRevision(inode fs.Inode, next node) bool {
	old, known := f.inodes.get(uint64(inode)).(*revisionDir)
	revision, isRevision := next.(*revisionDir)
	return known && isRevision && old.show(revision, &f.notices)
}
