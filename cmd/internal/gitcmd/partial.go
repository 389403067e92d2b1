package gitcmd

import (
	"context"
	"errors"

	"github.com/vostfs/vost/repo"
)

// fetchNamed has a partial clone fetch the objects that names give by their full ids, since
// looking up a revision never does. One that the server lacks too is left for that to report.
func (s *session) fetchNamed(names ...string) error {
	var ids []repo.ID
	for _, name := range names {
		if id, full := s.fullID(name); full {
			ids = append(ids, id)
		}
	}
	if err := s.repo.Objects.Prefetch(context.Background(), ids...); !errors.Is(err, repo.ErrNotFound) {
		return err
	}
	return nil
}
