package uricmd

import (
	"errors"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs"
	"github.com/vostfs/vost/fs/uri"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/merge"
)

func patchCommand() *cli.Command {
	return &cli.Command{
		Name: "patch", Args: "URI", Summary: "Take one commit, or a whole branch, into the current branch.",
		Help: "It commits at once, and prints the branch and its new tip. A conflict changes nothing.",
		Examples: []string{
			"vost patch feat          # the oldest commit of feat that is not here yet",
			"vost patch '?feat!'      # all of feat, as a merge",
			"vost patch '#7d37f90'    # that commit",
		},
		Setup: func(*pflag.FlagSet) cli.Run { return patch },
	}
}

func parsePatch(arg string) (uri.URI, error) {
	if !strings.ContainsAny(arg, "?#:") && !strings.HasPrefix(arg, "//") {
		arg = "?" + arg
	}
	u, err := uri.Parse(arg)
	if err == nil && (u.Scheme.IsProjector() || strings.Trim(u.Path, "/") != "") {
		err = errors.New("patch takes whole commits: give no path and no projector")
	}
	return u, err
}

func patch(env *cli.Env, args []string) error {
	if err := cli.Expect(args, "URI"); err != nil {
		return err
	}
	u, err := parsePatch(args[0])
	if err != nil {
		return err
	}
	h, err := findHere(env)
	if err != nil {
		return err
	}
	before, err := h.Current()
	if err != nil {
		return err
	} else if !before.Name.IsBranch() {
		return errors.New("HEAD is detached, so there is no branch to patch")
	}
	source, err := h.Resolve(env.Interruptible(), u)
	if err != nil {
		return err
	} else if source.Selection != (uri.Selection{}) {
		return errors.New("the fragment must be a commit id, of at least seven characters if they are all digits")
	}
	if err := mount.Settle(h.Repository, before.Name); err != nil {
		return err
	}
	var tip repo.ID
	if u.Whole {
		tip, err = mergeWhole(h.Repository, before.Name, u, source.Ref)
	} else {
		tip, err = fs.Pick(h.Repository, before.Name, source.Ref.ID, source.Pinned || source.Ref.Name == "")
	}
	if err == nil && tip.IsZero() {
		env.Printf("Already up to date.\n")
	} else if err == nil {
		env.Printf("%s %s\n", before.Name.Short(), tip)
	}
	return err
}

// mergeWhole returns the zero ID if there is nothing to merge.
func mergeWhole(r *repo.Repository, branch repo.RefName, u uri.URI, source repo.Ref) (repo.ID, error) {
	request := merge.Request{Theirs: source.ID, Name: source.Name.Short(), NoFastForward: true}
	if source.Name == "" {
		request.Name = source.ID.String()
	} else if u.Authority != "" || u.Scheme != "" {
		request.Message = "Merge remote branch '" + request.Name + "'"
	}
	outcome, err := fs.Merge(r, branch, request, true)
	if outcome.Action == merge.UpToDate {
		return repo.ID{}, err
	}
	return outcome.New, err
}
