package filter

// apply returns f's output for the directory in.
func (e *evaluator[N]) apply(f *Filter, in *dir[N]) *dir[N] {
	if in == nil || !e.spend(&e.made, maxDirectories) {
		return nil
	}
	switch f.op {
	case opSubdir:
		return e.lookup(in, f.name).dir
	case opPrefix:
		return e.single(f.name, dirItem(in))
	case opFile:
		return e.single(f.name, e.lookup(in, f.name))
	case opPattern:
		return e.match(in, f.pattern, f.pattern.start())
	case opExclude:
		return e.minus(in, e.apply(f.parts[0], in))
	case opCompose:
		return e.compose(f.parts, in)
	case opWorkspace:
		return e.apply(e.resolve(f, in), in)
	case opSubtract:
		added, known := f.parts[0], f.parts[1]
		return e.minus(e.apply(added, in), e.apply(added, e.apply(known.inverse(), e.apply(known, in))))
	}
	for _, step := range f.parts {
		in = e.apply(step, in)
	}
	return in
}

// compose lets the first member that reads a file consume it. Where different files land on one
// path, the later member wins.
func (e *evaluator[N]) compose(members []*Filter, in *dir[N]) *dir[N] {
	var result, taken *dir[N]
	for i, member := range members {
		out := e.apply(member, in)
		result = e.over(e.minus(out, e.apply(member, taken)), result)
		if i < len(members)-1 {
			taken = e.over(taken, e.apply(member.inverse(), out))
		}
	}
	return result
}
