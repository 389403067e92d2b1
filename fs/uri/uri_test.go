package uri

import "testing"

var spellings = map[string]URI{
	"":                        {},
	"dog/DOG.h":               {Path: "dog/DOG.h"},
	"../README.md":            {Path: "../README.md"},
	"./a:b%20c?":              {Path: "./a:b c", HasRef: true},
	"fix: the typo":           {Fragment: "fix: the typo"},
	"a b?/beagle/sub/#12-20":  {Path: "a b", HasRef: true, Ref: "/beagle/sub/", Fragment: "12-20"},
	"?feat!":                  {HasRef: true, Ref: "feat", Whole: true},
	"#100% done?":             {Fragment: "100% done?"},
	"//origin/a?..":           {Authority: "origin", Path: "/a", HasRef: true, Ref: ".."},
	"diff:?a#b":               {Scheme: Diff, HasRef: true, Ref: "a", Fragment: "b"},
	"SHA1://host":             {Scheme: SHA1, Authority: "host"},
	"https://h/o/r.git/x.git": {Scheme: "https", Authority: "h", Repository: "/o/r.git", Path: "/x.git"},
	"git://h/o/r":             {Scheme: "git", Authority: "h", Repository: "/o/r"},
	"file:///w/.git/a":        {Scheme: "file", Repository: "/w/.git", Path: "/a"},
}

func TestParse(t *testing.T) {
	for text, want := range spellings {
		if got, err := Parse(text); err != nil || got != want {
			t.Errorf("%q: got %#v, %v", text, got, err)
		}
	}
	for _, text := range []string{"a%zz", "//", "ssh:r.git", "file:", "ext::sh", "log:diff:", "be://h/p", string(make([]byte, maxSize+1))} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%.40q: got %#v", text, got)
		}
	}
}

func TestGitURLs(t *testing.T) {
	for text, want := range map[string][2]string{
		"ssh://git@github.com:gritzko/beagle.git/a": {"git@github.com:gritzko/beagle.git", "git@github.com:gritzko"},
		"ssh://host:r.git/a":                        {"host:r.git", "host:r.git"},
		"ssh://me:secret@[::1]:22/r.git":            {"ssh://me:secret@[::1]:22/r.git", "me@[::1]:22"},
		"be://host/r.git":                           {"ssh://host/r.git", "host"},
		"https://token@host/r.git?main":             {"https://token@host/r.git", "host"},
		"file://localhost/a%20b/r.git":              {"/a b/r.git", "localhost"},
	} {
		u, _ := Parse(text)
		if got, err := u.URL(); err != nil || got != want[0] || withoutCredentials(u) != want[1] {
			t.Errorf("%s: got %s, %v, shown as %s", text, got, err, withoutCredentials(u))
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u, err := Parse(text)
		if err != nil || len(text) > maxSize/4 {
			return
		}
		if again, err := Parse(u.String()); err != nil || again != u {
			t.Fatalf("%#v is spelled %q, which reads as %#v, %v", u, u, again, err)
		}
		if s, commit, err := readFragment(u.Fragment); err == nil && (s.First > s.Last || (commit != "" && s != Selection{})) {
			t.Fatalf("the fragment %q reads as %v and %q", u.Fragment, s, commit)
		}
	})
}
