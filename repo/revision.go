package repo

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
)

// Precedence says what a name means when both a branch and a tag have it.
type Precedence uint8

const (
	// TagFirst is git's order.
	TagFirst Precedence = iota
	// BranchFirst is the order of the mount and the store commands.
	BranchFirst
)

// ResolveName finds a ref by its short or full name, or else an object by its full or abbreviated
// id. For an id the result has no Name. A tag is not peeled. It fails with ErrNotFound.
func (r *Repository) ResolveName(name string, order Precedence) (Ref, error) {
	if name == "@" {
		name = string(HEAD)
	}
	n := RefName(name)
	candidates := []RefName{n, "refs/" + n, TagPrefix + n, BranchPrefix + n, RemotePrefix + n, RemotePrefix + n + "/HEAD"}
	if order == BranchFirst {
		candidates = append([]RefName{BranchPrefix + n, TagPrefix + n}, candidates...)
	}
	full, err := ParseID(strings.ToLower(name))
	isFull := err == nil && int(full.size) == r.Format().Size()
	if isFull && r.Objects.Has(full) {
		return Ref{ID: full}, nil
	}
	for _, candidate := range candidates {
		if id, err := r.Refs.Read(candidate); err != nil || !id.IsZero() {
			return Ref{candidate, id}, err
		}
	}
	if len(name) >= minAbbrev && isLowerHex(strings.ToLower(name)) {
		if id, err := r.Objects.Expand(name); !errors.Is(err, ErrNotFound) {
			return Ref{ID: id}, err
		}
	}
	return Ref{}, errUnknownRevision(name)
}

func errUnknownRevision(text string) error { return fail(ErrNotFound, "unknown revision: %s", text) }

// Resolve evaluates a revision as git does: a name or id; "@{N}" for a reflog entry; then any of
// "^N", "~N", "^{}" and "^{type}"; then ":path". It fails with ErrNotFound.
func (r *Repository) Resolve(revision string, order Precedence) (ID, error) {
	if rev, path, ok := strings.Cut(revision, ":"); ok {
		tree, err := r.Resolve(rev, order)
		if err == nil {
			tree, err = r.Objects.Peel(tree, TreeType)
		}
		if err != nil {
			return ID{}, err
		}
		e, err := r.Objects.Lookup(tree, Path(strings.Trim(path, "/")))
		if err == nil && !e.Exists() {
			err = fail(ErrNotFound, "path '%s' does not exist in '%s'", path, rev)
		}
		return e.ID, err
	}
	end := strings.IndexAny(revision+"^", "^~")
	id, err := r.resolveStart(revision[:end], order)
	for rest := revision[end:]; err == nil && rest != ""; {
		end = 1 + strings.IndexAny(rest[1:]+"^", "^~")
		if id, err = r.step(id, rest[0], rest[1:end]); err == nil && id.IsZero() {
			err = errUnknownRevision(revision)
		}
		rest = rest[end:]
	}
	return id, err
}

// ResolveCommit is Resolve, peeled to a commit.
func (r *Repository) ResolveCommit(revision string, order Precedence) (*Commit, error) {
	id, err := r.Resolve(revision, order)
	if err == nil {
		id, err = r.Objects.Peel(id, CommitType)
	}
	if err != nil {
		return nil, err
	}
	return r.Objects.Commit(id)
}

func (r *Repository) resolveStart(text string, order Precedence) (ID, error) {
	name, selector, logged := strings.Cut(text, "@{")
	if !logged {
		ref, err := r.ResolveName(name, order)
		return ref.ID, err
	}
	ref, err := r.Refs.Head()
	if name != "" {
		ref, err = r.ResolveName(name, order)
	}
	if err != nil {
		return ID{}, err
	}
	digits, closed := strings.CutSuffix(selector, "}")
	back, ok := parseCount(digits)
	if !ok || !closed || ref.Name == "" {
		return ID{}, errUnknownRevision(text)
	}
	log, err := r.Refs.Log(ref.Name)
	if err != nil || back >= len(log) {
		return ID{}, cmp.Or(err, errUnknownRevision(text))
	}
	return log[len(log)-1-back].New, nil
}

func parseCount(digits string) (int, bool) {
	n, err := strconv.ParseUint(digits, 10, 31)
	return int(n), err == nil
}

// step applies one suffix. It returns the zero ID if the suffix is malformed or leads nowhere.
func (r *Repository) step(id ID, operator byte, argument string) (ID, error) {
	if operator == '^' && strings.HasPrefix(argument, "{") && strings.HasSuffix(argument, "}") {
		name := argument[1 : len(argument)-1]
		if name == "object" {
			return id, nil
		}
		want, err := ParseType(name)
		if err != nil && name != "" {
			return ID{}, err
		}
		return r.Objects.Peel(id, want)
	}
	n, ok := parseCount(cmp.Or(argument, "1"))
	id, err := r.Objects.Peel(id, CommitType)
	switch {
	case err != nil || !ok:
		return ID{}, err
	case operator == '~' || n == 0:
		return r.Objects.Ancestor(id, n)
	}
	c, err := r.Objects.Commit(id)
	if err != nil || n > len(c.Parents) {
		return ID{}, err
	}
	return c.Parents[n-1], nil
}
