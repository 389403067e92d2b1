package filter

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

const (
	cacheDir  = "vost/filter-cache-1"
	packsFile = "packs"
	// maxCacheSize is the size on disk at which the cache starts afresh.
	maxCacheSize = 2 << 30
)

// errPruned is the result of a session that relied on cached commits while git removed objects.
var errPruned = errors.New("git removed objects while the history was being filtered; try again")

// cache remembers the image of each commit under each step, in one ledger a step.
//
// No ref keeps filtered commits, so git may remove them, and not always whole histories at a time:
// `git repack -ad` drops packed ancestors and leaves their loose children. The cache is therefore
// trusted only while nothing can have been removed. Its directory is named after a canary, a loose
// blob that nothing refers to and that is older than every result, so any pruning takes it first.
// And it lists the packs that results may be in, of which any repacking removes some.
type cache struct {
	dir, objects string
	format       repo.Format
	shallow      string // a history that is cut off has other images
	packs        []string
	ledgers      []*ledger
}

func openCache(r *repo.Repository) (*cache, error) {
	boundary, err := r.Shallow()
	if err != nil {
		return nil, err
	}
	slices.SortFunc(boundary, repo.ID.Compare)
	c := &cache{objects: filepath.Join(r.CommonDir(), "objects"), format: r.Format(), shallow: fmt.Sprint(boundary)}
	c.packs = c.listPacks()
	root := filepath.Join(r.CommonDir(), cacheDir)
	generations, _ := os.ReadDir(root) // one that cannot be read is made anew, which reports the cause
	for _, generation := range generations {
		if c.dir = filepath.Join(root, generation.Name()); c.intact() && c.size() < maxCacheSize {
			return c, nil
		}
		_ = os.RemoveAll(c.dir) // another process may be at it too; what stays is never trusted
	}
	w := r.Objects.NewLooseWriter()
	canary, err := w.Put(repo.BlobType, []byte("vost trusts its filter cache until git prunes this blob.\n"+rand.Text()+"\n"))
	if err = errors.Join(err, w.Flush(), w.Close()); err != nil {
		return nil, err
	}
	c.dir = filepath.Join(root, canary.String())
	if err := os.MkdirAll(c.dir, 0o777); err != nil {
		return nil, err
	}
	return c, os.WriteFile(filepath.Join(c.dir, packsFile), nil, 0o666)
}

func (c *cache) listPacks() (names []string) {
	entries, _ := os.ReadDir(filepath.Join(c.objects, "pack")) // it need not exist
	for _, e := range entries {
		if strings.HasSuffix(e.Name(), ".pack") {
			names = append(names, e.Name())
		}
	}
	return names
}

func (c *cache) notedPacks() ([]string, error) {
	data, err := os.ReadFile(filepath.Join(c.dir, packsFile))
	return strings.Fields(string(data)), err
}

// intact reports whether the canary and the noted packs are all still there.
func (c *cache) intact() bool {
	noted, err := c.notedPacks()
	return err == nil && c.present(noted)
}

func (c *cache) present(packs []string) bool {
	canary, err := repo.ParseID(filepath.Base(c.dir))
	if err == nil {
		_, err = os.Stat(filepath.Join(c.objects, canary.String()[:2], canary.String()[2:]))
	}
	now := c.listPacks()
	return err == nil && !slices.ContainsFunc(packs, func(name string) bool {
		_, found := slices.BinarySearch(now, name)
		return !found
	})
}

func (c *cache) size() (total int64) {
	entries, _ := os.ReadDir(c.dir) // intact has just read from it
	for _, e := range entries {
		if info, err := e.Info(); err == nil {
			total += info.Size()
		}
	}
	return total
}

func (c *cache) ledger(step *Filter) *ledger {
	name := sha256.Sum256([]byte(c.shallow + step.text))
	l := openLedger(filepath.Join(c.dir, hex.EncodeToString(name[:])), c.format)
	c.ledgers = append(c.ledgers, l)
	return l
}

// save appends the new results, whose objects must be durable.
func (c *cache) save() error {
	if !c.present(c.packs) {
		if slices.ContainsFunc(c.ledgers, func(l *ledger) bool { return l.used }) {
			return errPruned
		}
		return nil
	}
	c.packs = c.listPacks()
	noted, err := c.notedPacks()
	if fresh := slices.DeleteFunc(slices.Clone(c.packs), func(name string) bool { return slices.Contains(noted, name) }); err == nil && len(fresh) > 0 {
		err = appendTo(filepath.Join(c.dir, packsFile), []byte("\n"+strings.Join(fresh, "\n")), 1, true)
	}
	for _, l := range c.ledgers {
		if err == nil {
			err = l.save()
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) { // it is gone if another process started afresh
		return fmt.Errorf("write the filter cache: %w", err)
	}
	return nil
}
