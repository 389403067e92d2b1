package filter

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestTrees(t *testing.T) {
	l := newLab(t)
	for _, c := range [][3]string{
		{":/a", "a b/c", ""},
		{"::a", "a/x b", "a/x"},
		{"::*.md", "a.md .b.md .md d/c.md e.md/f", "a.md .md"},
		{"::**/*.md", "a.md d/c.md .d/c.md d/e/.f.md d/e/g.md", "a.md d/c.md d/e/g.md"},
		{"::**/.*", ".a d/.b .d/.c e", ".a d/.b"},
		{"::a/**", "a/x a/b/c a/.d b", "a/x a/b/c"},
		{"::a*b*b", "ab abb axbxb", "abb axbxb"},
		{"::t*/", "t1/.x t2 u/t3/x", "t1/.x"},
		{"::**/t/", "t/x u/t/.y u/v", "t/x u/t/.y"},
		{":exclude[a=:/b]", "a/x a/y b/x", "a/y b/x"},
		{":exclude[::**/*.md]", "a/x.md b/x.md b/y", "b/y"},
		{":[x=::*.a,y=:/]", "1.a 2.b", "x/1.a=1.a y/2.b=2.b"},
		{":[:/a,:/b]", "a/x a/y b/x", "x=b/x y=a/y"},
		{":workspace=w", "w/x w/workspace.josh=l=:/lib lib/y z", "x=w/x workspace.josh=l=:/lib l/y=lib/y"},
		{":workspace=w", "w/x w/workspace.josh=:nonsense lib/y", "x=w/x workspace.josh=:nonsense"},
		{":workspace=w", "w/workspace.josh=l=:workspace=v v/y", "workspace.josh=l=:workspace=v"},
		{":workspace=w", "w/workspace.josh=:workspace=v v/y", "y=v/y"},
		{":workspace=w", "w/workspace.josh=:workspace=v v/workspace.josh=:workspace=w", ""},
	} {
		if got := l.show(l.parse(c[0]), l.tree(parseFiles(c[1]))); !maps.Equal(got, parseFiles(c[2])) {
			t.Errorf("%s of %s gives %v, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestPatternsKeepModesAndSkipSubmodules(t *testing.T) {
	l := newLab(t)
	blob, err := l.writer.Put(repo.BlobType, []byte("x"))
	must(t, err)
	kept := repo.Tree{{Name: "link", Mode: repo.ModeSymlink, ID: blob}, {Name: "run", Mode: repo.ModeExecutable, ID: blob}}
	want, err := l.writer.PutTree(kept)
	must(t, err)
	all, err := l.writer.PutTree(append(kept[:2:2], repo.Entry{Name: "sub", Mode: repo.ModeSubmodule, ID: blob}))
	must(t, err)
	if got, err := l.Tree(l.parse("::*"), all); err != nil || got != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestBrokenWorkspacesAreReported(t *testing.T) {
	l := newLab(t)
	for content, want := range map[string]string{
		"::a\n:bad": "line 2, column 1", "\x00": "not text", "x=:workspace=v": "no inverse", strings.Repeat(" ", maxSize+1): "longer than",
		"\ufeff::a \r\n": "<nil>",
	} {
		if got := fmt.Sprint(l.Problem(l.parse(":workspace=w"), l.tree(files{"w/workspace.josh": content}))); !strings.Contains(got, want) {
			t.Errorf("%.20q: got %s, want %s", content, got, want)
		}
	}
}

func TestEvaluationIsBounded(t *testing.T) {
	l := newLab(t)
	bomb := l.tree(parseFiles("x.md y"))
	for range 60 {
		var err error
		bomb, err = l.writer.PutTree(repo.Tree{{Name: "a", Mode: repo.ModeDir, ID: bomb}, {Name: "b", Mode: repo.ModeDir, ID: bomb}})
		must(t, err)
	}
	_, err := l.Tree(l.parse(":[::**/*.md,r=:/]"), bomb)
	must(t, err)

	redirects := files{}
	for i := range maxRedirects + 1 {
		redirects[repo.Path(fmt.Sprintf("w%d/workspace.josh", i))] = fmt.Sprint(":workspace=w", i+1)
	}
	_, err = l.Tree(l.parse(":workspace=w0"), l.tree(redirects))
	_, historyErr := l.Commit(t.Context(), l.parse(":workspace=w0"), l.commit("c", redirects))
	if !errors.Is(err, repo.ErrLimit) || !errors.Is(historyErr, repo.ErrLimit) {
		t.Errorf("redirects: got %v and %v", err, historyErr)
	}
}

// model applies a filter to a flat list of files, straight from the rules.
func model(f *Filter, in files) files {
	out := files{}
	switch f.op {
	case opChain:
		for _, step := range f.parts {
			in = model(step, in)
		}
		return in
	case opExclude:
		return modelMinus(in, model(f.parts[0], in))
	case opCompose:
		taken := files{}
		for _, member := range f.parts {
			shown := model(member, in)
			out = modelOver(modelMinus(shown, model(member, taken)), out)
			taken = modelOver(taken, model(member.inverse(), shown))
		}
		return out
	}
	for path, content := range in {
		first, rest, _ := strings.Cut(string(path), "/")
		switch {
		case f.op == opSubdir && first == f.name && rest != "":
			out[repo.Path(rest)] = content
		case f.op == opPrefix:
			out[repo.Path(f.name).Join(string(path))] = content
		case f.op == opFile && first == f.name, f.op == opPattern && modelPattern(f.text).MatchString(string(path)):
			out[path] = content
		}
	}
	return out
}

var modelPatterns = map[string]*regexp.Regexp{}

func modelPattern(text string) *regexp.Regexp {
	const name = `[^./][^/]*`
	if modelPatterns[text] == nil {
		expression := strings.NewReplacer("::", "^", "**/", "("+name+"/)*", "**", name+"(/"+name+")*", "x*", "x[^/]*", "*", "("+name+")?", ".", `\.`).Replace(text)
		if !strings.HasSuffix(text, "/") {
			expression += "$"
		}
		modelPatterns[text] = regexp.MustCompile(expression)
	}
	return modelPatterns[text]
}

func modelMinus(a, b files) files {
	out := maps.Clone(a)
	for other := range b {
		maps.DeleteFunc(out, func(path repo.Path, _ string) bool { return path.Contains(other) || other.Contains(path) })
	}
	return out
}

func modelOver(a, b files) files {
	out := modelMinus(b, a)
	maps.Copy(out, a)
	return out
}

func TestTreesAndLensesFollowTheModel(t *testing.T) {
	testenv.Heavy(t)
	l := newLab(t)
	for seed := range 3000 {
		d := newDice(seed)
		f, in := l.parse(d.filter(2)), d.edit(files{}, 20)
		tree, want := l.tree(in), model(f, in)
		if got := l.show(f, tree); !maps.Equal(got, want) {
			t.Fatalf("seed %d: %s of %v\n got %v\nwant %v", seed, f, in, got, want)
		}
		lens, got := l.lens(f, tree), files{}
		var visit func(repo.Path)
		visit = func(dir repo.Path) {
			entries, err := lens.List(dir)
			must(t, err)
			if dir != "" && len(entries) == 0 {
				t.Fatalf("seed %d: %s shows the empty directory %s", seed, f, dir)
			}
			for _, e := range entries {
				if found, err := lens.Lookup(dir.Join(e.Name)); err != nil || found != e {
					t.Fatalf("seed %d: listed %v, found %v, %v", seed, e, found, err)
				}
				if e.Mode.IsDir() {
					visit(dir.Join(e.Name))
				} else {
					got[dir.Join(e.Name)] = in[e.Node.path]
				}
			}
		}
		if visit(""); !maps.Equal(got, want) {
			t.Fatalf("seed %d: a lens of %s on %v\n got %v\nwant %v", seed, f, in, got, want)
		}
	}
}
