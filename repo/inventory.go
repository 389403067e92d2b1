package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/vostfs/vost/internal/usertext"
)

const (
	maxAlternates = 64
	minAbbrev     = 4
)

// scans counts the scans that have started, in all stores, since a Draft starts from another's.
var scans atomic.Uint64

// inventory is what one scan of the object directories found. It never changes.
type inventory struct {
	home    string   // where the repository was
	dirs    []string // our own first, then the alternates
	packs   []*pack  // mended ones first, then the largest
	shallow map[ID]bool
	scan    uint64 // its number among the scans
	trouble error  // what could not be opened; it may explain a missing object
}

func (o *Objects) inventory() *inventory {
	if seen := o.scanned.Load(); seen != nil && seen.home == o.home.lastPath() {
		return seen
	}
	return o.rescan()
}

// Rescan notices packs, alternates and shallow boundaries that came or went. Reads do this by
// themselves when an object is missing; calling it lets go of packs that were deleted.
func (o *Objects) Rescan() { o.rescan() }

// rescan returns a scan that started after the call. Callers that wait together share one, so none
// waits for more than two.
func (o *Objects) rescan() *inventory {
	started := scans.Load()
	o.scanning.Lock()
	defer o.scanning.Unlock()
	known := map[string]*pack{}
	if old := o.scanned.Load(); old != nil {
		if old.scan > started {
			return old
		}
		for _, p := range old.packs {
			known[p.path] = p
			p.window.held.Store(nil) // the pack may have been repaired in place
		}
	}
	next := &inventory{scan: scans.Add(1), home: o.home.path()}
	next.addDir(filepath.Join(next.home, "objects"))
	for _, dir := range next.dirs {
		next.addPacks(filepath.Join(dir, "pack"), o.format, known)
	}
	slices.SortFunc(next.packs, searchOrder)
	boundaries, err := readShallow(next.home)
	next.note(err)
	next.shallow = make(map[ID]bool, len(boundaries))
	for _, id := range boundaries {
		next.shallow[id] = true
	}
	// A pack that is gone stays open for the readers that still use it, until it is collected.
	o.scanned.Store(next)
	return next
}

func searchOrder(a, b *pack) int {
	switch aMends, bMends := isMended(filepath.Base(a.path)), isMended(filepath.Base(b.path)); {
	case aMends && bMends:
		return b.info.ModTime().Compare(a.info.ModTime())
	case aMends:
		return -1
	case bMends:
		return 1
	}
	return cmp.Compare(b.index.count, a.index.count)
}

func (inv *inventory) note(err error) {
	if err != nil && !errors.Is(err, fs.ErrNotExist) && inv.trouble == nil {
		inv.trouble = err
	}
}

func (inv *inventory) addDir(dir string) {
	if len(inv.dirs) > 0 {
		resolved, err := filepath.EvalSymlinks(dir)
		if err != nil {
			inv.note(fmt.Errorf("alternate %s cannot be opened: %s", dir, err.Error()))
			return
		}
		dir = resolved
	}
	if slices.Contains(inv.dirs, dir) {
		return
	}
	if len(inv.dirs) > maxAlternates {
		inv.note(fmt.Errorf("more than %d alternates", maxAlternates))
		return
	}
	inv.dirs = append(inv.dirs, dir)
	data, err := usertext.ReadFile(filepath.Join(dir, "info", "alternates"), maxPointerFile)
	inv.note(err)
	for line := range strings.Lines(string(data)) {
		line = strings.TrimSpace(line)
		if unquoted, err := strconv.Unquote(line); err == nil {
			line = unquoted
		}
		if line != "" && line[0] != '#' {
			inv.addDir(resolvePath(dir, line))
		}
	}
}

// addPacks lists dir again if a pack vanishes before it is opened: its objects are then in a pack
// that the listing may have missed.
func (inv *inventory) addPacks(dir string, format Format, known map[string]*pack) {
	const maxListings = 4
	before := len(inv.packs)
	for range maxListings {
		if inv.packs = inv.packs[:before]; inv.addListedPacks(dir, format, known) {
			return
		}
	}
}

func (inv *inventory) addListedPacks(dir string, format Format, known map[string]*pack) (complete bool) {
	entries, err := os.ReadDir(dir)
	inv.note(err)
	complete = true
	for _, e := range entries {
		stem, ok := strings.CutSuffix(e.Name(), ".idx")
		if !ok || stem == "" || stem[0] == '.' {
			continue
		}
		path := filepath.Join(dir, stem+".pack")
		p := known[path]
		if p == nil || !p.unchanged() {
			if p, err = openPack(path, format); err != nil {
				inv.note(err)
				complete = complete && !errors.Is(err, fs.ErrNotExist)
				continue
			}
		}
		known[path], inv.packs = p, append(inv.packs, p)
	}
	return complete
}

// Expand returns the object whose id starts with prefix, which is at least four hex digits.
// It fails with ErrNotFound or ErrAmbiguous.
func (o *Objects) Expand(prefix string) (ID, error) {
	matches := o.withPrefix(o.rescan(), strings.ToLower(prefix))
	switch len(matches) {
	case 0:
		return ID{}, fail(ErrNotFound, "no object id starts with %s", prefix)
	case 1:
		return matches[0], nil
	}
	return ID{}, fail(ErrAmbiguous, "short object id %s is ambiguous", prefix)
}

func (o *Objects) withPrefix(seen *inventory, prefix string) []ID {
	digits := 2 * o.format.Size()
	if len(prefix) < minAbbrev || len(prefix) > digits {
		return nil
	}
	lowest, err := ParseID(prefix + strings.Repeat("0", digits-len(prefix)))
	if err != nil {
		return nil
	}
	var matches []ID
	add := func(id ID) bool {
		ok := !id.IsZero() && strings.HasPrefix(id.String(), prefix)
		if ok && !slices.Contains(matches, id) {
			matches = append(matches, id)
		}
		return ok && len(matches) < 2
	}
	for _, p := range seen.packs {
		for i := p.index.search(lowest); i < p.index.count && add(p.index.id(i)); {
			i++
		}
	}
	for _, dir := range seen.dirs {
		for _, id := range looseIn(dir, prefix[:2]) {
			add(id)
		}
	}
	return matches
}
