package ignore

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestWildmatch(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		flags         Flags
		want          bool
	}{
		{"", "", 0, true},
		{"a*c", "ab/c", 0, true},
		{"a*c", "ab/c", Pathname, false},
		{"a?c", "a/c", Pathname, false},
		{"a[/]c", "a/c", Pathname, false},
		{"a/**/c", "a/c", Pathname, true},
		{"a/**/c", "a/x/y/c", Pathname, true},
		{"a/**", "a", Pathname, false},
		{"a/**", "a/x/y", Pathname, true},
		{"a**c", "a/c", Pathname, false},
		{"**/work/**", "/home/me/work/x/.git", Pathname, true},
		{"[]-a]", "^", 0, true},
		{"[![:digit:]]x", "ax", 0, true},
		{"[[:nope:]]", "n", 0, false},
		{"[a", "[a", 0, false},
		{`a\`, `a\`, 0, false},
		{"??", "é", 0, true},
		{"READ[k-n]e", "readME", FoldCase, true},
		{"[!a]", "A", FoldCase, false},
		{strings.Repeat("*a", 200) + "b", strings.Repeat("a", 400), 0, false},
		{strings.Repeat("**/a/", 200) + "b", strings.Repeat("a/", 400), Pathname, false},
	} {
		if got := Wildmatch(c.pattern, c.text, c.flags); got != c.want {
			t.Errorf("Wildmatch(%q, %q, %d) = %v", c.pattern, c.text, c.flags, got)
		}
	}
}

func mustParse(t testing.TB, text string) *Rules {
	t.Helper()
	rules, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return rules
}

func TestFilesSavedOnWindowsWork(t *testing.T) {
	s := Stack{}.Push("", mustParse(t, "\ufeffa  \r\nb\\  \r\n#c\r\nd/\r")).Push("", mustParse(t, "\xff\xfee\x00"))
	for name, want := range map[string]bool{"a": true, "b ": true, "b": false, "#c": false, "d": true, "e": true} {
		if got := s.Ignored(name, true); got != want {
			t.Errorf("Ignored(%q) = %v", name, got)
		}
	}
}

func TestAHugeFileIsRefused(t *testing.T) {
	if _, err := Parse(make([]byte, MaxSize+1)); err == nil {
		t.Error("Parse accepted it")
	}
}

func TestAgreesWithCheckIgnore(t *testing.T) {
	dir := t.TempDir()
	testenv.Git(t, dir, "init")
	var paths []string
	isDir := map[string]bool{"a": true, "a/b": true, "a/b/a": true, "ab": true}
	for _, d := range []string{"", "a", "a/b", "a/b/a", "ab"} {
		if err := os.MkdirAll(filepath.Join(dir, d), 0o777); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"a", "b", "ab", "a.b", "a b", "-", "]", "*", "1", "b "} {
			paths = append(paths, path.Join(d, name))
		}
	}
	pieces := []string{"a", "a", "b", "b", "/", "/", "*", "?", "/**/", "/**", ".", " ", `\ `, `\*`, "[a-b]", "[!a]", "[]-]", "[[:digit:]]", "[", "-"}
	random := rand.New(rand.NewPCG(1, 1))
	for range 150 {
		var s Stack
		var files []string
		for _, d := range []string{"", "a"} {
			text := ""
			for range 4 {
				line := []string{"", "", "!", "**/"}[random.IntN(4)]
				for range 1 + random.IntN(3) {
					line += pieces[random.IntN(len(pieces))]
				}
				text += line + "\n"
			}
			if err := os.WriteFile(filepath.Join(dir, d, ".gitignore"), []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
			s, files = s.Push(d, mustParse(t, text)), append(files, text)
		}
		got := ""
		for _, p := range paths {
			for q := p; q != "."; q = path.Dir(q) {
				if s.Ignored(q, isDir[q]) {
					got += p + "\x00"
					break
				}
			}
		}
		if want := testenv.Try(t, dir, strings.Join(paths, "\x00"), "git", "check-ignore", "--no-index", "-z", "--stdin").Stdout; got != want {
			t.Fatalf("with %q\n got %q\nwant %q", files, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("*.o\n!/a/**/[[:alpha:]b-]\\ \n"), "a/b/c.o")
	f.Fuzz(func(t *testing.T, data []byte, name string) {
		rules, err := Parse(data)
		if err != nil {
			return
		}
		Stack{}.Push("", rules).Ignored(name, false)
		var quoted bytes.Buffer
		for i := range len(name) {
			quoted.Write([]byte{'\\', name[i]})
		}
		if !Wildmatch(quoted.String(), name, Pathname) {
			t.Errorf("%q does not match its own quoting", name)
		}
	})
}
