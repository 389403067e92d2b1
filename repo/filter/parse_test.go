package filter

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

var normalForms = [][2]string{
	{"", ":empty"},
	{":/", ":/"},
	{":/a/b", ":/a:/b"},
	{":/./a//b/", ":/a:/b"},
	{":prefix=a/b", ":prefix=b:prefix=a"},
	{"::a/b", ":/a::b:prefix=a"},
	{"::a/", ":/a:prefix=a"},
	{"x/y=:/a", ":/a:prefix=y:prefix=x"},
	{":prefix=a:/a:/", ":/"},
	{":prefix=a:/b", ":empty"},
	{":/a:empty", ":empty"},
	{":exclude[:empty]", ":/"},
	{":exclude[:/]", ":empty"},
	{":[:empty,::a,::a]", "::a"},
	{":[]", ":empty"},
	{"\ufeff# one\r\n\r\n  # two\r\n\tx = :/a\t:exclude [ ::b ] \r\n\r\n", ":/a:exclude[::b]:prefix=x"},
	{"# old Mac\r::a\r::b\r", ":[::a,::b]"},
	{"::b,,\n,::a", ":[::a,::b]"},
	{`:/"a b"::'c\'\u0027\ud83d\ude00'`, `:/"a b"::"c\u0022\u0027😀"`},
	{`::"a b"/`, `:/"a b":prefix="a b"`},
	{":[:/a:/x,:/a:/y]", ":/a:[:/x,:/y]"},
	{":[p=:/x,p=:/y]", ":[:/x,:/y]:prefix=p"},
	{":[::f,:/a::f]", ":[:/,:/a]::f"},
	{":[::a/x,::a/y,::b]", ":[:/a:[::x,::y]:prefix=a,::b]"},
	{":[::a/,::b/]:/a", ":/a"},
	{":[::b,:[::c,::a]]", ":[::a,::b,::c]"},
	{":[y=:/b,x=:/a]", ":[:/a:prefix=x,:/b:prefix=y]"},
	{":[x=:/b,x/y=:/a,z=:/0]", ":[:[:/b,:/a:prefix=y]:prefix=x,:/0:prefix=z]"},
	{":[:/b,:/a]", ":[:/b,:/a]"},
	{":[::a,::b]::*.c", ":[::a,::b]::*.c"},
	{":workspace=w:[::a/,::b/]:/a", ":workspace=w:[:/a:prefix=a,:/b:prefix=b]:/a"},
}

func TestNormalForm(t *testing.T) {
	for _, c := range normalForms {
		if f, err := Parse(c[0]); err != nil || f.String() != c[1] {
			t.Errorf("%q gives %v, %v; want %s", c[0], f, err, c[1])
		}
	}
}

func TestErrorsPointAtTheirColumn(t *testing.T) {
	for _, c := range []struct {
		text, cause  string
		line, column int
	}{
		{"docs", "starts with ':'", 1, 1},
		{":/a:squash", "unknown step ':squash'", 1, 4},
		{":[:/a,]", "end in a comma", 1, 6},
		{":/a,\n", "end in a comma", 1, 4},
		{",:/a", "found ','", 1, 1},
		{":[:/a", "expected ']', found the end", 1, 6},
		{":/a]", "found ']'", 1, 4},
		{":/a\n# no", "before the first member", 2, 1},
		{`:/"é":/é`, "quotes", 1, 8},
		{": /a", "name of a step", 1, 2},
		{":/a b", "found 'b'", 1, 5},
		{"::", "a path", 1, 3},
		{":prefix", "'='", 1, 8},
		{":prefix=a/../b", `".."`, 1, 9},
		{"x=:/a\n.git=:/b", ".git", 2, 1},
		{"/x=:/a", "start or end", 1, 1},
		{"::a**", "stand alone", 1, 3},
		{`:/"a`, "not closed", 1, 3},
		{`:/"it's"`, `\u0027`, 1, 6},
		{`:/"\q"`, "JSON escape", 1, 4},
		{":[::a,:workspace=w]", "no inverse", 1, 7},
	} {
		_, err := Parse(c.text)
		if e, ok := errors.AsType[*SyntaxError](err); !ok || e.Line != c.line || e.Column != c.column || !strings.Contains(e.Cause.Error(), c.cause) {
			t.Errorf("%q: got %v; want %q at %d:%d", c.text, err, c.cause, c.line, c.column)
		}
	}
}

func lines(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "deps/p%d/m%d = :/libs/g%d/m%d\n", i*7%50, i, i*13%40, i)
	}
	return text.String()
}

func TestLimits(t *testing.T) {
	testenv.Heavy(t)
	for name, text := range map[string]string{
		"size":      strings.Repeat(" ", maxSize+1),
		"nesting":   strings.Repeat(":[", 100_000),
		"members":   lines(maxMembers + 1),
		"steps":     strings.Repeat(":/a", 100_000),
		"path":      "::" + strings.Repeat("a/", 100_000),
		"pattern":   "::" + strings.Repeat("*/", 64),
		"expansion": ":[" + strings.Repeat("::a*,::b*,", 500) + "::c]:prefix=" + strings.Repeat("x", 100_000),
	} {
		if _, err := Parse(text); !errors.Is(err, repo.ErrLimit) {
			t.Errorf("%s: got %.200v", name, err)
		}
	}
	for _, text := range []string{lines(maxMembers), strings.Repeat(":[", maxNesting) + "::a" + strings.Repeat("]", maxNesting)} {
		_, err := Parse(text)
		must(t, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range normalForms {
		f.Add(c[0])
	}
	l := newLab(f)
	tree := l.tree(parseFiles("a/x a/b/c.c b .d f w/workspace.josh=x=:/a"))
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if _, syntax := errors.AsType[*SyntaxError](err); syntax || errors.Is(err, repo.ErrLimit) {
			return
		}
		must(t, err)
		if _, err := l.lens(parsed, tree).List(""); err != nil && !errors.Is(err, repo.ErrLimit) {
			t.Fatal(err)
		}
		if _, err := Parse(parsed.String()); err != nil && !errors.Is(err, repo.ErrLimit) && !errors.Is(err, repo.ErrInvalidName) {
			t.Fatalf("the normal form %s does not parse: %v", parsed, err)
		}
	})
}
