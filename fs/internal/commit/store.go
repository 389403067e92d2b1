package commit

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/vostfs/vost/fs/internal/content"
	"github.com/vostfs/vost/fs/internal/plan"
	"github.com/vostfs/vost/fs/internal/tree"
	"github.com/vostfs/vost/internal/parallel"
)

const (
	// maxCompressors is how many files a commit stores at once.
	maxCompressors = 8
	// watchedAbove is the size above which a file is given up if it is abandoned. A
	// smaller one is done as soon, and is then in the commit as it was.
	watchedAbove = 8 << 20
)

var errGivenUp = errors.New("the file is no longer wanted")

// store gives the changes their IDs, hashing and compressing in parallel. It drops the changes of
// files that it gives up.
func (j *job) store(p *plan.Plan) error {
	var todo []*plan.Change
	for i := range p.Changes {
		if c := &p.Changes[i]; c.Mode != 0 && c.ID.IsZero() {
			if c.ID = j.stored[c.Item.Version()]; c.ID.IsZero() {
				todo = append(todo, c)
			}
		}
	}
	err := parallel.Limited(maxCompressors, len(todo), func(i int) error {
		c := todo[i]
		id, err := j.writer.PutStream(watch(c.Item), c.Item.Pending.Size())
		switch {
		case err == nil:
			c.ID = id
		case !errors.Is(err, errGivenUp) && (!errors.Is(err, content.ErrMoved) || !c.Item.Overtaken()):
			return fmt.Errorf("%s: %w", c.Path, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	j.result.GaveUp = false
	for _, c := range todo {
		j.stored[c.Item.Version()], j.result.GaveUp = c.ID, j.result.GaveUp || c.ID.IsZero()
	}
	p.Changes = slices.DeleteFunc(p.Changes, func(c plan.Change) bool { return c.Mode != 0 && c.ID.IsZero() })
	return nil
}

// watched reads a file for as long as it is wanted.
type watched struct {
	item    *tree.Item
	content io.Reader
}

func watch(item *tree.Item) io.Reader {
	if item.Pending.Size() <= watchedAbove {
		return item.Pending.Reader()
	}
	return watched{item, item.Pending.Reader()}
}

func (w watched) Read(p []byte) (int, error) {
	if w.item.Abandoned() {
		return 0, errGivenUp
	}
	return w.content.Read(p)
}
