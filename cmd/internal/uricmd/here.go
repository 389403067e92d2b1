// Package uricmd holds the commands that take URIs.
package uricmd

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/fs/uri"
	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/filter"
	"github.com/vostfs/vost/repo/worktree"
)

// Commands returns get, resolve, patch and post.
func Commands() []*cli.Command {
	return cli.In("URIs", getCommand(), resolveCommand(), patchCommand(), postCommand())
}

// here is where a command is run.
type here struct {
	uri.Here
	mounted *mount.Mounted // nil unless the current directory is in a mounted branch
	place   mount.Description
}

func findHere(env *cli.Env) (h here, err error) {
	if h.Repository, err = env.Open(); err != nil {
		return h, err
	}
	m, err := mount.Enclosing(".")
	if err != nil {
		return h, err
	}
	if m != nil && sameDir(m.Repository, h.Repository.GitDir()) {
		if h.place, err = m.Describe("."); err == nil && h.place.Filter != "" {
			h.View, err = filter.Parse(h.place.Filter)
		}
		if h.Branch, h.Dir = h.place.Branch, h.place.Path; h.Branch != "" {
			h.mounted = m
		}
		return h, err
	}
	if root := h.Repository.WorkTree(); root != "" {
		h.Dir = dirWithin(root)
	}
	return h, nil
}

func sameDir(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// dirWithin returns the current directory's place in a work tree, or its root if it lies elsewhere.
func dirWithin(root string) repo.Path {
	dir, err := os.Getwd()
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if real, rootErr := filepath.EvalSymlinks(root); err == nil && rootErr == nil {
		if path, err := worktree.ResolvePath(real, "", dir); err == nil {
			return path
		}
	}
	return ""
}

// withPlace resolves a URI that is only read. Outside any repository, one with a transport is
// fetched into a temporary one.
func withPlace(env *cli.Env, arg string, use func(here, uri.URI, uri.Place) error) (err error) {
	u, err := uri.Parse(arg)
	if err != nil {
		return err
	}
	if u.Whole {
		return errors.New("a '!' after the ref is only for `vost patch`")
	}
	ctx := context.Background()
	if u.Scheme.IsTransport() {
		ctx = env.Interruptible()
	}
	h, err := findHere(env)
	if errors.Is(err, cli.ErrNoRepository) && u.Scheme.IsTransport() {
		var dir string
		if dir, err = os.MkdirTemp("", "vost-get-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
		if h.Repository, err = uri.Scratch(ctx, u, filepath.Join(dir, "fetched.git")); err == nil {
			defer h.Repository.Close()
		}
	}
	if err != nil {
		return err
	}
	place, err := h.Resolve(ctx, u)
	if err != nil {
		return err
	}
	return use(h, u, place)
}
