package durable

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	holderFile = "holder"
	// A bid is a holder record on its way to that name. Its own name ends in the bidder's Mark.
	bidPrefix = holderFile + "-"
	// Bidders that meet all withdraw, and bid again within bidSpread, up to maxBids times.
	maxBids   = 8
	bidSpread = 10 * time.Millisecond
)

// ElsewhereError means that a directory is claimed from another host, by a process that cannot be
// shown to be dead. It is an ErrClaimed.
type ElsewhereError struct {
	Host   string
	Record string // the file to remove if that process is dead
}

func (e *ElsewhereError) Error() string {
	return fmt.Sprintf("%s is in use on %s", filepath.Dir(e.Record), e.Host)
}

func (e *ElsewhereError) Unwrap() error { return ErrClaimed }

// DirClaim is the sole use of a directory, among the processes of all hosts.
//
// It is a Claim on the directory and, for those whom that does not reach, a record in it that is
// named "holder". Other names that start with "holder-" come and go.
type DirClaim struct {
	root   *os.Root // follows the directory when it is renamed; nil after Release
	dir    *os.File
	self   claimant
	record holderRecord // zero if none could be written
}

// ClaimDir claims dir until Release, or until the process dies. It does not wait for a holder, but
// fails with ErrClaimed, which is an *ElsewhereError if the holder may be a dead one of another host.
// On a local filesystem it works without room or permission to write; on a shared one it does not.
func ClaimDir(dir string) (*DirClaim, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	file, err := root.Open(".")
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	c := &DirClaim{root: root, dir: file}
	if err = c.take(); err == nil {
		return c, nil
	}
	if undo := c.Release(); undo != nil {
		err = errors.Join(err, undo)
	}
	return nil, err
}

func (c *DirClaim) take() (err error) {
	if c.self, err = claimantIn(c.root.Name()); err != nil {
		return err
	}
	if err := flock(c.dir); errors.Is(err, ErrClaimed) {
		return err
	} else if err != nil {
		c.self.reach = nobody
	}
	for bids := 1; ; bids++ {
		if err := c.checkHolder(); err != nil {
			return err
		}
		if err = c.bid(); !errors.Is(err, ErrClaimed) || bids == maxBids {
			break
		}
		time.Sleep(mathrand.N(bidSpread))
	}
	if !SameFile(c.dir, c.root.Name()+"/.") {
		// The last holder took the directory away before it let go.
		if _, err := os.Stat(c.root.Name()); err != nil {
			return err
		}
		return ErrClaimed
	}
	switch {
	case err == nil || errors.Is(err, ErrClaimed):
		return err
	case c.self.reach != everyone:
		return fmt.Errorf("cannot claim %s, since flock is not enough on its filesystem: %w", c.root.Name(), err)
	}
	return nil
}

// bid makes this process the holder. Each bidder shows its bid, then looks for other bids, and then
// for a holder. So of any two at least one sees the other, with no help from locks or hard links.
func (c *DirClaim) bid() error {
	name := bidPrefix + rand.Text()[:randomLength] + markSeparator + string(c.self.mark())
	record, err := writeRecord(c.root, name, c.self)
	if err == nil {
		err = c.checkBids(name)
	}
	if err == nil {
		err = c.checkHolder()
	}
	if err == nil {
		err = c.root.Rename(name, holderFile)
	}
	if err != nil {
		_ = c.root.Remove(name) // it may not exist, and the next bidder clears one that does
		return err
	}
	c.record = record
	return nil
}

func (c *DirClaim) checkBids(own string) error {
	entries, err := fs.ReadDir(c.root.FS(), ".")
	if err != nil {
		return err
	}
	for _, e := range entries {
		bidder, ok := markIn(e.Name()).claimant()
		if !ok || e.Name() == own || !strings.HasPrefix(e.Name(), bidPrefix) {
			continue
		}
		if !c.self.outlived(bidder) {
			return c.refusal(bidder, "", e.Name())
		}
		if err := c.root.Remove(e.Name()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// checkHolder fails unless the directory is free. A record gets its name only once it is whole, so
// one that does not parse was left by a power cut.
func (c *DirClaim) checkHolder() error {
	record, now, err := readRecord(c.root)
	if err != nil && c.self.reach != everyone {
		return err
	}
	holder, ok := record.Mark.claimant()
	if !ok || c.self.outlived(holder) || (c.self.reach == everyone && now.isCopyOf(record.File)) {
		return nil
	}
	return c.refusal(holder, record.Host, holderFile)
}

func (c *DirClaim) refusal(holder claimant, host, name string) error {
	if holder.visibleTo(c.self.process) {
		return ErrClaimed
	}
	return &ElsewhereError{Host: cmp.Or(host, "another host"), Record: filepath.Join(c.root.Name(), name)}
}

// Release ends the claim, also after the directory was renamed or removed. A second call does nothing.
func (c *DirClaim) Release() error {
	if c.root == nil {
		return nil
	}
	err := errors.Join(c.removeRecord(), c.dir.Close(), c.root.Close())
	c.root = nil
	return err
}

func (c *DirClaim) removeRecord() error {
	if c.record == (holderRecord{}) {
		return nil
	}
	// Someone may have taken this process for dead, and removed its record by hand.
	record, _, err := readRecord(c.root)
	if err == nil && record == c.record {
		err = c.root.Remove(holderFile)
	}
	// On a local filesystem, a record without its flock holds nobody up.
	if c.self.reach == everyone || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE) || errors.Is(err, ErrClaimed) {
		return nil
	}
	return err
}
