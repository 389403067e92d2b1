package filter

import (
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/vostfs/vost/repo"
)

func (l *lab) filesAt(commit repo.ID) files {
	tree, err := l.objects.TreeOf(commit)
	must(l.t, err)
	return l.files(tree)
}

func (l *lab) contains(tip, commit repo.ID) bool {
	found, err := l.objects.IsAncestor(commit, tip)
	must(l.t, err)
	return found
}

func TestAnUnrelatedHistoryIsImportedIntoANewFolder(t *testing.T) {
	l := newLab(t)
	const text = ":/third/lib"
	for _, branch := range []string{"a: o", "a:", "a: o third/other/x", "a: o third/lib/old; b a: o"} {
		for _, project := range []string{"p: x", "p:; q p: x", "p: x; q: y; r p q: x y"} {
			_, target := l.graph(branch)
			_, outside := l.graph(project)
			tip, err := l.Push(t.Context(), l.parse(text), outside, target)
			must(t, err)
			want := l.filesAt(target)
			for path, content := range l.filesAt(outside) {
				want["third/lib/"+path] = content
			}
			if !maps.Equal(l.filesAt(tip), want) || !l.contains(tip, target) || l.image(text, tip) != outside {
				t.Errorf("%q into %q: %v in %s, which filters to %s", project, branch, l.filesAt(tip), l.shape(tip), l.shape(l.image(text, tip)))
			}
			next := l.commit("next", parseFiles("z"), outside)
			if later, err := l.Push(t.Context(), l.parse(text), next, tip); err != nil || !l.contains(later, tip) || l.image(text, later) != next {
				t.Errorf("%q into %q: the next push gives %s, %v", project, branch, l.shape(later), err)
			}
		}
	}
}

func TestForcePushDropsOnlyWhatIsInView(t *testing.T) {
	l := newLab(t)
	const ws = " w/workspace.josh="
	for _, c := range []struct {
		filter, branch, edited string
		on                     string // the commit whose image is edited
		want                   string
		kept                   bool // the branch's old tip
	}{
		{":/s", "a: s/x o; b a: s/y o", "z", "a", "s/z=z o", false},
		{":/s", "a: s/x o; b a: s/y o=2", "z", "a", "s/z=z o=2", true},
		{":/s", "a: s/x o; b a: s/y", "z", "a", "s/z=z", true},
		{":/s", "a: s/x o", "z", "", "s/z=z o", true},
		{":/s", "a: s/x o; b a: s/y o p; c b: s/y o", "z", "a", "s/z=z o", true},
		{":workspace=w", "a: w/x l/y; b a: w/x l/y" + ws + "p=:/l", "z", "a", "w/z=z l/y", true},
		{":workspace=w", "a: w/x l/y; b a: w/n l/y=2", "workspace.josh=p=:/l", "a", "l/y=2" + ws + "p=:/l", true},
		{":workspace=w", "a: l/y" + ws + "p=:/l; b a: l/y=2 w/x", "workspace.josh=p=:/l p/y=3", "a", "refused", true},
	} {
		ids, target := l.graph(c.branch)
		filtered := l.commit("edit", parseFiles(c.edited), l.image(c.filter, ids[c.on]))
		tip, err := l.ForcePush(t.Context(), l.parse(c.filter), filtered, target)
		if c.want == "refused" {
			if !errors.Is(err, ErrRefused) {
				t.Errorf("%v: got %v", c, err)
			}
		} else if err != nil || !maps.Equal(l.filesAt(tip), parseFiles(c.want)) || l.contains(tip, target) != c.kept {
			t.Errorf("%v: got %v in %s, %v", c, l.filesAt(tip), l.shape(tip), err)
		}
	}
}

func TestForcePushSparesHiddenFilesWhateverTheHistories(t *testing.T) {
	l, accepted := newLab(t), 0
	for seed := range 300 {
		d := newDice(seed)
		text, ids := d.pick(":/a", ":/a/b", "::**/*.md", ":exclude[::b/]", d.filter(1)), d.history(l, 12)
		f, target := l.parse(text), ids[len(ids)-1]
		// Behind, on a side branch, or unrelated; then perhaps edited, or merged with another such.
		pick := func() repo.ID {
			if d.IntN(3) == 0 {
				return l.image(text, d.history(l, 5)[4])
			}
			return l.image(text, ids[d.IntN(len(ids))])
		}
		filtered := pick()
		if filtered.IsZero() {
			continue
		}
		if other := pick(); d.IntN(2) == 0 && other != filtered {
			filtered = l.commit("edit", d.edit(l.filesAt(filtered), d.IntN(2)), filtered, other)
		}
		tip, err := l.ForcePush(t.Context(), f, filtered, target)
		if errors.Is(err, ErrRefused) {
			continue
		}
		must(t, err)
		accepted++
		hidden := func(commit repo.ID) files {
			tree, err := l.objects.TreeOf(commit)
			must(t, err)
			all, shown := l.files(tree), slices.Collect(maps.Values(l.show(f, tree)))
			maps.DeleteFunc(all, func(_ repo.Path, content string) bool { return slices.Contains(shown, content) })
			return all
		}
		if got, want := hidden(tip), hidden(target); !maps.Equal(got, want) {
			t.Fatalf("seed %d: %s hides %v, and hid %v", seed, text, got, want)
		}
		if got, want := l.filesAt(l.image(text, tip)), l.filesAt(filtered); !maps.Equal(got, want) {
			t.Fatalf("seed %d: %s shows %v, want %v", seed, text, got, want)
		}
	}
	if accepted < 100 {
		t.Errorf("only %d pushes were accepted", accepted)
	}
}
