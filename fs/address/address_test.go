package address

import (
	"math/rand/v2"
	"path"
	"strings"
	"testing"
)

func TestParseTellsLocalPathsFromRepoPaths(t *testing.T) {
	local := func(arg string) Address { return Address{Local: true, Path: arg} }
	for arg, want := range map[string]Address{
		":": {}, ":a:b": {Path: "a:b"}, "main:": {Ref: "main"}, "C:file": {Ref: "C", Path: "file"},
		"v1.0~1:data/": {Ref: "v1.0", Back: 1, Path: "data/"}, "~2:f~3": {Back: 2, Path: "f~3"},
		"1:/x": {Ref: "1", Path: "/x"}, "feature/login~2:f": {Ref: "feature/login", Back: 2, Path: "f"},
		"file~0": local("file~0"), "C:/Users": local("C:/Users"), `d:\data`: local(`d:\data`), `a\b:c`: local(`a\b:c`),
		"./feature/login:f": local("./feature/login:f"), "/tmp/my:data": local("/tmp/my:data"), "dir/x~y:f": local("dir/x~y:f"),
	} {
		got, err := Parse(arg, func(name string) bool { return strings.HasSuffix(name, "feature/login") })
		if err != nil || got != want || got.String() != arg {
			t.Errorf("Parse(%q) = %#v, %v; want %#v", arg, got, err, want)
		}
	}
}

func TestMatchAgreesWithPathMatchWhereTheirSyntaxIsTheSame(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(parts ...string) (text string) {
		for range random.IntN(6) {
			text += parts[random.IntN(len(parts))]
		}
		return text
	}
	for range 20000 {
		pattern, text := draw("a", "b", "é", "*", "*", "?", "[ab]", "[!a]", "[b-é]"), draw("a", "b", "c", "é")
		want, err := path.Match(strings.ReplaceAll(pattern, "!", "^"), text)
		if got := Match(pattern, text); err != nil || got != want {
			t.Fatalf("Match(%q, %q) = %t, want %t (%v)", pattern, text, got, want, err)
		}
	}
}

func TestMatchTakesOddPatternsLiterally(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		want          bool
	}{
		{"[", "[", true}, {"[]", "[]", true}, {"[!]", "[!]", true}, {"[]]", "]", true}, {"[!]]", "a", true}, {"[a-]", "-", true},
		{"[^a]", "b", false}, {`\*`, `\x`, true}, {"a*b", "a/\nb", true}, {"?", "\xff", true}, {"\xfe", "\xff", false},
		{strings.Repeat("*a", 50) + "b", strings.Repeat("a", 5000), false},
	} {
		if got := Match(c.pattern, c.text); got != c.want {
			t.Errorf("Match(%.20q, %.20q) = %t", c.pattern, c.text, got)
		}
	}
}
