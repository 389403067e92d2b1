package repo

import "strings"

// RefName is the full name of a ref: "refs/heads/main", or "HEAD".
type RefName string

// HEAD, and the prefixes of the kinds of ref.
const (
	HEAD          RefName = "HEAD"
	BranchPrefix  RefName = "refs/heads/"
	TagPrefix     RefName = "refs/tags/"
	RemotePrefix  RefName = "refs/remotes/"
	NotesPrefix   RefName = "refs/notes/"
	PrivatePrefix RefName = "refs/vost/"
	// PinPrefix holds refs that only keep objects from `git gc`. Transfers leave them out.
	PinPrefix = PrivatePrefix + "pins/"
)

// Limits on ref names. A segment leaves room for ".lock" in a file name.
const (
	maxRefSegment = 250
	maxRefName    = 2048
)

// Branch returns the ref of a branch.
func Branch(name string) RefName { return BranchPrefix + RefName(name) }

// TagRef returns the ref of a tag.
func TagRef(name string) RefName { return TagPrefix + RefName(name) }

// RemoteBranch returns a remote-tracking ref.
func RemoteBranch(remote, branch string) RefName { return RemotePrefix + RefName(remote+"/"+branch) }

// Under reports whether n starts with prefix.
func (n RefName) Under(prefix RefName) bool { return strings.HasPrefix(string(n), string(prefix)) }

// IsBranch reports whether n names a branch.
func (n RefName) IsBranch() bool { return n.Under(BranchPrefix) }

// Short returns n without the prefix of its kind: "main", "v1.0", "origin/main".
func (n RefName) Short() string {
	for _, prefix := range []RefName{BranchPrefix, TagPrefix, RemotePrefix, NotesPrefix} {
		if n.Under(prefix) {
			return string(n[len(prefix):])
		}
	}
	return string(n)
}

// Check applies git's rules, and fails with ErrInvalidName. Outside "refs/" only names such as
// HEAD and MERGE_HEAD pass, so a name can never lead to another file of the repository.
func (n RefName) Check() error {
	name := string(n)
	ok := len(name) <= maxRefName && !strings.HasSuffix(name, ".") && !strings.Contains(name, "..") && !strings.Contains(name, "@{") &&
		!strings.ContainsFunc(name, func(c rune) bool { return c <= ' ' || c == 0x7f || strings.ContainsRune(`~^:?*[\`, c) })
	for segment := range strings.SplitSeq(name, "/") {
		ok = ok && segment != "" && segment[0] != '.' && len(segment) <= maxRefSegment && !strings.HasSuffix(segment, ".lock")
	}
	if !n.Under("refs/") {
		ok = ok && strings.HasSuffix(name, "HEAD") && strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") == ""
	}
	if !ok {
		return n.invalid()
	}
	return nil
}

func (n RefName) invalid() error {
	if strings.Contains(string(n), ":") {
		return fail(ErrInvalidName, "Invalid ref name '%s': contains colon", n.Short())
	}
	return fail(ErrInvalidName, "Invalid ref name: '%s'", n.Short())
}

// CheckPortable applies git's rules and a stricter grammar: segments of [A-Za-z0-9._-], the last
// of which is not HEAD.
func (n RefName) CheckPortable() error {
	odd := strings.ContainsFunc(string(n), func(c rune) bool {
		return c > 'z' || (!isConfigName(byte(c)) && c != '.' && c != '_' && c != '/')
	})
	if odd || Path(n).Base() == string(HEAD) {
		return n.invalid()
	}
	return n.Check()
}

// CheckPrefix is CheckPortable for a prefix given to List, which may be empty or end in one "/".
func (n RefName) CheckPrefix() error {
	if n == "" || n == "refs" || n == "refs/" {
		return nil
	}
	return RefName(strings.TrimSuffix(string(n), "/")).CheckPortable()
}

// CheckNew reports whether users may create a branch or tag of this name: by CheckPortable, or by
// git's rules alone if config vost.refNames is "git". Either way it cannot start with "-".
func (r *Refs) CheckNew(name RefName) error {
	if short := name.Short(); strings.HasPrefix(short, "-") || short == string(HEAD) || short == "@" {
		return name.invalid()
	}
	if r.repository.Config().Get("vost.refNames") == "git" {
		return name.Check()
	}
	return name.CheckPortable()
}
