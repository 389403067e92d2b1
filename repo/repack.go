package repo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/vostfs/vost/internal/durable"
)

const (
	// Maintain packs once there are about looseThreshold loose objects. It estimates their number
	// from looseSample of the 256 directories.
	looseThreshold = 512
	looseSample    = 8
	// packThreshold is how many packs Maintain tolerates before it looks for some to merge.
	packThreshold = 8
	// maintainBackoff keeps a fault that lasts, such as a full disk, from costing a repack a commit.
	maintainBackoff = 10 * time.Minute
	// staleTempAge is when a temporary file of git's, which nothing marks as in use, is abandoned.
	staleTempAge = 24 * time.Hour
)

// ErrPrecious means that the repository forbids deleting object files, which packing does.
var ErrPrecious = errors.New("cannot pack: the repository sets extensions.preciousObjects")

// Pack moves the loose objects, reachable or not, into a pack and returns their number.
// An object that cannot be read stays where it is and is reported; the others are still packed.
// Pack waits for any other vost process that is packing the repository.
func (r *Repository) Pack(ctx context.Context) (count int, err error) {
	err = r.repacking(ctx, true, func(p *repacker) (err error) {
		count, err = p.packLoose(ctx)
		return err
	})
	return count, err
}

// GC is Pack, but also clears abandoned temporary files and merges small packs.
// It drops no object.
func (r *Repository) GC(ctx context.Context) (count int, err error) {
	swept := errors.Join(r.Sweep(), r.Objects.sweepGitTemps())
	err = r.repacking(ctx, true, func(p *repacker) (err error) {
		count, err = p.packLoose(ctx)
		return errors.Join(err, p.mergePacks(ctx))
	})
	return count, errors.Join(swept, err)
}

// Maintain packs loose objects and merges small packs once there are enough of either, and
// otherwise only lists a few directories, so it can follow every commit. It does nothing while
// `git gc` or another vost process is at that work, or for ten minutes after it failed.
func (r *Repository) Maintain(ctx context.Context) error {
	o := r.Objects
	if time.Now().Unix() < r.maintainAfter.Load() {
		return nil
	}
	manyLoose := o.estimateLoose() >= looseThreshold
	if (!manyLoose && !o.manyPacks()) || o.collecting() {
		return nil
	}
	err := r.repacking(ctx, false, func(p *repacker) (err error) {
		if manyLoose {
			_, err = p.packLoose(ctx)
		}
		return errors.Join(err, p.mergePacks(ctx))
	})
	if errors.Is(err, durable.ErrClaimed) || errors.Is(err, ErrPrecious) {
		return nil
	}
	if err != nil && ctx.Err() == nil {
		r.maintainAfter.Store(time.Now().Add(maintainBackoff).Unix())
	}
	return err
}

func (o *Objects) estimateLoose() int {
	count := 0
	for i := range looseSample {
		count += len(looseIn(o.dir(), fmt.Sprintf("%02x", i)))
	}
	return count * 256 / looseSample
}

func (o *Objects) manyPacks() bool {
	files := o.packFiles()
	return len(files) > packThreshold && len(choosePacks(files, false))+len(choosePacks(files, true)) > 0
}

// repacking calls work while no other vost process repacks. Without wait it fails with
// durable.ErrClaimed if one does.
func (r *Repository) repacking(ctx context.Context, wait bool, work func(*repacker) error) error {
	if precious, err := r.Config().Bool("extensions.preciousObjects", false); err != nil {
		return err
	} else if precious {
		return ErrPrecious
	}
	o := r.Objects
	dir, err := os.Open(o.dir() + "/.") // the dot leads through a symlink
	if err != nil {
		return err
	}
	defer dir.Close()
	for err = durable.Claim(dir); wait && errors.Is(err, durable.ErrClaimed); err = durable.Claim(dir) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
	if err != nil {
		return err
	}
	// A store of its own keeps old versions out of the caches that readers depend on, and never fetches.
	own := newObjects(o.format, o.home)
	own.SetCacheSize(repackCacheSize)
	defer o.rescan()
	return errors.Join(work(&repacker{own}), own.closePacks())
}

// repacker replaces object files with packs. Three rules make that safe beside git:
//
//   - Whatever it deletes, it has first copied into a pack of its own, even if another pack has it.
//   - That pack has a .keep file until the deleting is over, so git cannot be deleting it meanwhile.
//   - Its name is random, so it is never one that a running `git repack` has marked for deletion.
type repacker struct{ objects *Objects }

func (p *repacker) packLoose(ctx context.Context) (count int, err error) {
	var ids []ID
	var unreadable error
	for first := range 256 {
		ids = append(ids, looseIn(p.objects.dir(), fmt.Sprintf("%02x", first))...)
		if len(ids) < maxRepackObjects && first < 255 {
			continue
		}
		plan := newRepackPlan(p.objects)
		for _, id := range ids {
			plan.addLoose(id)
		}
		err := plan.replace(ctx, false, func(packed map[ID]packPlace) (err error) {
			for id := range packed {
				if err = durable.Remove(string(loosePath(p.objects.dir(), id))); err != nil {
					break
				}
				count++
			}
			return err
		})
		if err != nil {
			return count, err
		}
		ids, unreadable = nil, errors.Join(unreadable, plan.unreadable)
	}
	return count, unreadable
}

// mergePacks keeps promisor packs apart, since their mark excuses the objects that they lack.
func (p *repacker) mergePacks(ctx context.Context) error {
	for _, promisor := range []bool{false, true} {
		chosen := choosePacks(p.objects.packFiles(), promisor)
		plan := newRepackPlan(p.objects)
		var merged []string
		for _, open := range p.objects.rescan().packs {
			stem := strings.TrimSuffix(open.path, ".pack")
			if !slices.Contains(chosen, stem) {
				continue
			}
			if _, err := os.Lstat(stem + ".promisor"); (err == nil) != promisor {
				continue // a fetch marked it while the directory was being listed
			}
			if err := plan.addPack(open); err != nil {
				return err
			}
			merged = append(merged, stem)
		}
		if len(merged) < 2 {
			continue
		}
		if err := plan.replace(ctx, promisor, func(map[ID]packPlace) error { return p.objects.removePacks(merged) }); err != nil {
			return err
		}
	}
	return nil
}

// sweepGitTemps removes the temporary packs of git processes that died long ago.
func (o *Objects) sweepGitTemps() (err error) {
	for _, dir := range []string{o.dir(), o.packDir()} {
		entries, _ := os.ReadDir(dir) // what cannot be listed cannot be cleared
		for _, e := range entries {
			if e.IsDir() || (!strings.HasPrefix(e.Name(), "tmp_") && !strings.HasPrefix(e.Name(), ".tmp-")) {
				continue
			}
			if info, statErr := e.Info(); statErr == nil && time.Since(info.ModTime()) > staleTempAge {
				err = errors.Join(err, durable.Remove(filepath.Join(dir, e.Name())))
			} else if !errors.Is(statErr, fs.ErrNotExist) {
				err = errors.Join(err, statErr)
			}
		}
	}
	return err
}
