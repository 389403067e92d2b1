package repo

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/vostfs/vost/internal/usertext"
)

// maxSymbolicChain is git's limit on symbolic refs that point at each other.
const maxSymbolicChain = 5

// Refs is a repository's refs, loose and packed.
type Refs struct {
	repository *Repository
	packed     atomic.Pointer[packedRefs]
}

// Ref is a ref with the object that it resolves to.
type Ref struct {
	Name RefName
	ID   ID
}

// refValue is the content of a ref: an id, or the name of another ref. Both are zero if the ref
// does not exist.
type refValue struct {
	id     ID
	target RefName
}

func (v refValue) encode() []byte {
	if v.target != "" {
		return []byte("ref: " + v.target + "\n")
	}
	return []byte(v.id.String() + "\n")
}

func parseRef(data []byte) (refValue, error) {
	text := strings.TrimSpace(string(data))
	if target, ok := strings.CutPrefix(text, "ref:"); ok {
		v := refValue{target: RefName(strings.TrimSpace(target))}
		return v, v.target.Check()
	}
	// FETCH_HEAD and MERGE_HEAD have more after the first id.
	if end := strings.IndexAny(text, " \t\r\n"); end >= 0 {
		text = text[:end]
	}
	id, err := ParseID(text)
	if err == nil && id.IsZero() {
		err = errors.New("it holds the null id")
	}
	return refValue{id: id}, err
}

func readRefFile(path string) (refValue, error) {
	data, err := usertext.ReadFile(path, maxPointerFile)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.EISDIR) {
		return refValue{}, nil
	}
	if err != nil {
		return refValue{}, err
	}
	v, err := parseRef(data)
	if err != nil {
		return refValue{}, fail(ErrCorrupt, "ref file %s is broken: %v", path, err)
	}
	return v, nil
}

// dirOf returns the directory that holds name: some refs belong to one work tree.
func (r *Refs) dirOf(name RefName) string {
	if !name.Under("refs/") || name.Under("refs/bisect/") || name.Under("refs/worktree/") || name.Under("refs/rewritten/") {
		return r.repository.GitDir()
	}
	return r.repository.CommonDir()
}

func (r *Refs) path(name RefName) string { return filepath.Join(r.dirOf(name), string(name)) }

func (r *Refs) value(name RefName) (v refValue, err error) {
	err = r.repository.readInPlace(func() (found bool, err error) {
		v, err = r.looseOrPacked(name)
		return v != refValue{}, err
	})
	return v, err
}

// looseOrPacked reads the loose ref before the packed one: `git pack-refs` writes them the other way round.
func (r *Refs) looseOrPacked(name RefName) (refValue, error) {
	v, err := readRefFile(r.path(name))
	if err == nil && v == (refValue{}) && name.Under("refs/") {
		var packed *packedRefs
		if packed, err = r.loadPacked(); err == nil {
			v.id, err = packed.find(name)
		}
	}
	if err == nil && !v.id.IsZero() && int(v.id.size) != r.repository.Format().Size() {
		return refValue{}, fail(ErrCorrupt, "ref %s does not hold a %s id", name, r.repository.Format())
	}
	return v, err
}

// follow returns the ref at the end of name's symbolic links. Its ID is zero if it does not exist.
func (r *Refs) follow(name RefName) (Ref, error) {
	if err := name.Check(); err != nil {
		return Ref{}, err
	}
	for range maxSymbolicChain + 1 {
		v, err := r.value(name)
		if err != nil || v.target == "" {
			return Ref{name, v.id}, err
		}
		name = v.target
	}
	return Ref{}, fail(ErrLimit, "symbolic ref %s is a cycle, or nests more than %d deep", name, maxSymbolicChain)
}

// Read returns the object that name resolves to. It returns the zero ID, and no error, if the ref
// does not exist; a name that no ref can have does not exist. If the repository itself is gone it
// fails with ErrNoRepository.
func (r *Refs) Read(name RefName) (ID, error) {
	ref, err := r.follow(name)
	if errors.Is(err, ErrInvalidName) {
		return ID{}, nil
	}
	return ref.ID, err
}

// Head returns the branch that HEAD names, with its tip. The Name is HEAD itself if it is
// detached, and the ID is zero if the branch has no commit yet.
func (r *Refs) Head() (Ref, error) { return r.follow(HEAD) }

// Symbolic returns the ref that name points at, or "" if name is not a symbolic ref.
func (r *Refs) Symbolic(name RefName) (RefName, error) {
	if err := name.Check(); err != nil {
		return "", err
	}
	var v refValue
	err := r.repository.readInPlace(func() (found bool, err error) {
		v, err = readRefFile(r.path(name))
		return v != refValue{}, err
	})
	return v.target, err
}

// List returns the refs below prefix, sorted by name. The prefix is "" or a directory such as
// BranchPrefix. Like git, it passes over broken refs; Read says what is wrong with one.
func (r *Refs) List(prefix RefName) ([]Ref, error) {
	if prefix = RefName(strings.TrimSuffix(string(prefix), "/")) + "/"; prefix == "/" {
		prefix = "refs/"
	}
	if err := (prefix + "x").Check(); err != nil {
		return nil, prefix.invalid()
	}
	var refs []Ref
	err := r.repository.readInPlace(func() (found bool, err error) {
		refs, err = r.list(prefix)
		return len(refs) > 0, err
	})
	return refs, err
}

func (r *Refs) list(prefix RefName) ([]Ref, error) {
	found := map[RefName]ID{}
	err := r.walkLoose(prefix, func(name RefName) error {
		id, err := r.Read(name)
		if errors.Is(err, ErrCorrupt) || errors.Is(err, ErrLimit) {
			err = nil
		}
		found[name] = id
		return err
	})
	if err != nil {
		return nil, err
	}
	packed, err := r.loadPacked()
	if err != nil {
		return nil, err
	}
	for ref, err := range packed.from(prefix) {
		if err != nil {
			return nil, err
		}
		if !ref.Name.Under(prefix) {
			break
		}
		if _, loose := found[ref.Name]; !loose && ref.Name.Check() == nil {
			found[ref.Name] = ref.ID
		}
	}
	var refs []Ref
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if !found[name].IsZero() {
			refs = append(refs, Ref{name, found[name]})
		}
	}
	return refs, nil
}

// walkLoose visits every file below a prefix that ends in "/", lock files included.
func (r *Refs) walkLoose(prefix RefName, visit func(RefName) error) error {
	entries, err := os.ReadDir(r.path(prefix))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("list refs: %w", err)
	}
	for _, e := range entries {
		if name := prefix + RefName(e.Name()); e.IsDir() {
			err = r.walkLoose(name+"/", visit)
		} else {
			err = visit(name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Remotes returns the sorted names of the remotes that have at least one remote-tracking ref.
func (r *Refs) Remotes() ([]string, error) {
	refs, err := r.List(RemotePrefix)
	var names []string
	for _, ref := range refs {
		if remote, _, ok := strings.Cut(ref.Name.Short(), "/"); ok {
			names = append(names, remote)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), err
}
