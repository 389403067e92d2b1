package repo

// ShortNames returns the sorted short names of the refs below prefix. The slice is never nil.
func (r *Refs) ShortNames(prefix RefName) ([]string, error) {
	refs, err := r.List(prefix)
	names := make([]string, len(refs))
	for i, ref := range refs {
		names[i] = ref.Name.Short()
	}
	return names, err
}
