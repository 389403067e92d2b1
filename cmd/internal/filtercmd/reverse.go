package filtercmd

import (
	"fmt"
	"strings"

	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/address"
	"github.com/vostfs/vost/internal/hint"
	"github.com/vostfs/vost/repo"
)

func (o *filterOptions) backward(j job) (tip repo.ID, err error) {
	r, ctx := j.repository, j.env.Interruptible()
	push := j.session.Push
	if o.force {
		push = j.session.ForcePush
	}
	err = fs.Retry(func() error {
		target, err := address.FindBranch(r, strings.TrimPrefix(o.onto, string(repo.BranchPrefix)))
		if err != nil {
			return err
		}
		if tip, err = push(ctx, j.filter, j.commit.ID, target.ID); err != nil {
			return err
		}
		if ahead, err := r.Objects.IsAncestor(target.ID, tip); err != nil {
			return err
		} else if !ahead && !o.force {
			return hint.With(fmt.Errorf("%s has commits that %s does not build on", target.Name.Short(), j.commit.ID.Short()),
				"filter "+target.Name.Short()+" again and merge or rebase onto the result; an unrelated history needs a folder of its own")
		}
		if err := j.session.Flush(); err != nil || tip == target.ID {
			return err
		}
		return fs.MoveBranch(r, fs.Move{
			Branch: target.Name, Old: target.ID, Next: tip, Why: "filter --reverse: " + j.commit.ID.String(), UpdateWorkTree: o.updateWorkTree,
		})
	})
	return tip, err
}
