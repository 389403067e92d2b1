package cli

import "github.com/vostfs/vost/repo"

// OpenFor is Expect followed by Open, so that a usage error comes before any other.
func (e *Env) OpenFor(args []string, names ...string) (*repo.Repository, error) {
	if err := Expect(args, names...); err != nil {
		return nil, err
	}
	return e.Open()
}
