package filter

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestReverse(t *testing.T) {
	l := newLab(t)
	const ws = "w/workspace.josh"
	for _, c := range []struct{ filter, onto, edited, want string }{
		{":/s", "s/x s/y o", "x=1 d/z=2", "s/x=1 s/d/z=2 o"},
		{":/s", "s/x o", "x/y=1", "s/x/y=1 o"},
		{":[:/a,:/b]", "a/x b/y", "x=1 y=2 z=3", "a/x=1 b/y=2 a/z=3"},
		{":[m=::*.md,r=:/]", "o", "r/o=o m/x.md=1 r/y=2", "o x.md=1 y=2"},
		{":[m=::*.md,r=:/]", "o", "r/o=o r/x.md", "refused: shows no file"},
		{":[:/a,:/b]", "a/x b/x", "", "refused: uncover"},
		{"::*.md", "x.md", "x.md y.go", "refused: shows no file"},
		{"::*.md", "x.md/hidden", "x.md", "refused: would replace x.md"},
		{":/s", "s", "x", "refused: the file s is in the way"},
		{":exclude[::h/]", "h/x", "h/y", "refused: shows no file"},
		{":exclude[:workspace=w]", "x", "y", "refused: no inverse"},
		{":workspace=w", "l/x", "workspace.josh=p=:/l p/y=1 z=2", "l/x l/y=1 w/z=2 " + ws + "=p=:/l"},
		{":workspace=w", "l/x", "workspace.josh=p=:/l p/x=other", "refused: would replace l/x"},
		{":workspace=w", "l/x " + ws + "=p=:/l", "workspace.josh=q=:/l q/x=l/x", "l/x " + ws + "=q=:/l"},
		{":workspace=w", "l/x " + ws + "=p=:/l", "workspace.josh=:bad p/x=l/x", "refused: unknown step"},
		{":workspace=w", "w/x", "x=w/x workspace.josh=:workspace=v", "refused: no inverse"},
		{":workspace=w", ws + "=:bad", "workspace.josh=:bad x=1", "w/x=1 " + ws + "=:bad"},
		{":workspace=w:/p", "l/x " + ws + "=p=:/l", "y=1", "l/y=1 " + ws + "=p=:/l"},
	} {
		got, err := l.Reverse(l.parse(c.filter), l.tree(parseFiles(c.edited)), l.tree(parseFiles(c.onto)))
		if cause, refused := strings.CutPrefix(c.want, "refused: "); refused {
			if !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), cause) {
				t.Errorf("%v: got %v", c, err)
			}
		} else if err != nil || !maps.Equal(l.files(got), parseFiles(c.want)) {
			t.Errorf("%v: got %v, %v", c, l.files(got), err)
		}
	}
}

func TestAnEditMappedBackShowsAsItselfAndSparesWhatIsHidden(t *testing.T) {
	testenv.Heavy(t)
	l, accepted := newLab(t), 0
	for seed := range 3000 {
		d := newDice(seed)
		text, in := d.filter(2), d.edit(files{}, 20)
		if seed%4 == 0 {
			in["w/"+WorkspaceFile], text = text, ":workspace=w"
		}
		f, onto := l.parse(text), l.tree(in)
		shown := l.show(f, onto)
		edited := d.edit(shown, 2)
		if edited[WorkspaceFile] != shown[WorkspaceFile] {
			continue
		}
		result, err := l.Reverse(f, l.tree(edited), onto)
		if errors.Is(err, ErrRefused) {
			continue
		}
		must(t, err)
		accepted++
		if got := l.show(f, result); !maps.Equal(got, edited) {
			t.Fatalf("seed %d: %s shows %v, want %v", seed, f, got, edited)
		}
		after, visible := l.files(result), slices.Collect(maps.Values(shown))
		for path, content := range in {
			if !slices.Contains(visible, content) && after[path] != content {
				t.Fatalf("seed %d: %s changed the hidden %s", seed, f, path)
			}
		}
	}
	if accepted < 500 {
		t.Errorf("only %d edits were accepted", accepted)
	}
}

func TestPush(t *testing.T) {
	l := newLab(t)
	f := l.parse(":/s")
	ids, target := l.graph("a: s/x o=1; b a: s/x o=2; c b: s/x s/y o=2; d c: s/x s/y o=3")
	old, tip := l.image(":/s", ids["a"]), l.image(":/s", target)
	check := func(filtered, onto repo.ID, shape, content string) {
		t.Helper()
		got, err := l.Push(t.Context(), f, filtered, onto)
		must(t, err)
		tree, _ := l.objects.TreeOf(got)
		if l.shape(got) != shape || !maps.Equal(l.files(tree), parseFiles(content)) {
			t.Errorf("got %s with %v, want %s with %s", l.shape(got), l.files(tree), shape, content)
		}
		if again := l.image(":/s", got); again != filtered {
			t.Errorf("%s filters to %s, not to what was pushed", shape, l.shape(again))
		}
	}
	check(tip, target, "d(c(b(a)))", "s/x s/y o=3")
	check(old, target, "b(a)", "s/x o=2")
	edit := l.commit("edit", parseFiles("x=1"), tip)
	check(l.commit("empty", parseFiles("x=1"), edit), target, "empty(edit(d(c(b(a)))))", "s/x=1 o=3")
	side := l.commit("side", parseFiles("x=s/x z=1"), old)
	merged := l.commit("m", parseFiles("x=s/x y=s/y z=1"), side, tip)
	check(merged, target, "m(side(b(a)) d(c(b(a))))", "s/x s/y s/z=1 o=3")
	check(side, repo.ID{}, "side(a)", "s/x s/z=1")

	// Neither parent descends from the target, so their hidden files are merged.
	for hidden, want := range map[string]string{"o p=2": "s/n=1 o=1 p=2", "o=2 p": ""} {
		ids, target = l.graph("r: s/r o p; u r: s/u o=1 p; v r: s/v " + hidden + "; t u v: s/t")
		merged = l.commit("m", parseFiles("n=1"), l.image(":/s", ids["u"]), l.image(":/s", ids["v"]))
		if want != "" {
			check(merged, target, "m(u(r) v(r))", want)
		} else if _, err := l.Push(t.Context(), f, merged, target); !errors.Is(err, ErrRefused) {
			t.Errorf("a merge with a hidden conflict: got %v", err)
		}
	}
}
