package filter

import (
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

func named(op operation, name string) *Filter {
	lead := [...]string{opSubdir: ":/", opPrefix: ":prefix=", opFile: "::", opWorkspace: ":workspace="}[op]
	return &Filter{op: op, name: name, text: lead + quote(name), workspace: op == opWorkspace}
}

func branch(op operation, open, separator, shut string, parts ...*Filter) *Filter {
	f := &Filter{op: op, parts: parts}
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i], f.workspace = part.text, f.workspace || part.workspace
	}
	f.text = open + strings.Join(texts, separator) + shut
	return f
}

func subdir(path repo.Path) *Filter {
	return chain(each(path.Names(), func(name string) *Filter { return named(opSubdir, name) })...)
}

func prefix(path repo.Path) *Filter { return subdir(path).inverse() }

func file(path repo.Path) *Filter {
	if path == "" {
		return everything
	}
	return chain(subdir(path.Dir()), named(opFile, path.Base()), prefix(path.Dir()))
}

// chain joins filters end to end, without the steps that cancel out.
func chain(filters ...*Filter) *Filter {
	var steps []*Filter
	for _, f := range filters {
		for _, step := range f.steps() {
			last := len(steps) - 1
			switch {
			case step == nothing:
				return nothing
			case step.op != opSubdir || last < 0 || steps[last].op != opPrefix:
				steps = append(steps, step)
			case steps[last].name == step.name:
				steps = steps[:last]
			default:
				return nothing
			}
		}
	}
	switch len(steps) {
	case 0:
		return everything
	case 1:
		return steps[0]
	}
	return branch(opChain, "", "", "", steps...)
}

// compose lays filters over each other, without the members that add nothing.
func compose(filters ...*Filter) *Filter {
	members := slices.CompactFunc(slices.DeleteFunc(slices.Clone(filters), nothing.same), (*Filter).same)
	switch len(members) {
	case 0:
		return nothing
	case 1:
		return members[0]
	}
	return branch(opCompose, ":[", ",", "]", members...)
}

func exclude(f *Filter) *Filter {
	switch f {
	case nothing:
		return everything
	case everything:
		return nothing
	}
	return branch(opExclude, ":exclude[", "", "]", f)
}

// rebuild returns f with change applied to each of its parts.
func (f *Filter) rebuild(change func(*Filter) *Filter) *Filter {
	parts := each(f.parts, change)
	switch {
	case slices.Equal(parts, f.parts):
		return f
	case f.op == opChain:
		return chain(parts...)
	case f.op == opCompose:
		return compose(parts...)
	case f.op == opExclude:
		return exclude(parts[0])
	}
	return f
}

// inverse returns the filter that puts f's output back in place. f must hold no workspace.
func (f *Filter) inverse() *Filter {
	inverse := f.inverted.Load()
	if inverse != nil {
		return inverse
	}
	switch f.op {
	case opSubdir:
		inverse = named(opPrefix, f.name)
	case opPrefix:
		inverse = named(opSubdir, f.name)
	case opChain:
		steps := each(f.parts, (*Filter).inverse)
		slices.Reverse(steps)
		inverse = chain(steps...)
	default:
		inverse = f.rebuild((*Filter).inverse)
	}
	f.inverted.Store(inverse)
	return inverse
}
