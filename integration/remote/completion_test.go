package remote_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

// typeLines runs an interactive shell on a terminal. It types each line of stdin and a tab, and has
// the shell print the words that the line has become.
const typeLines = `zmodload zsh/zpty
zpty shell "$1"
zpty -w shell "$2"'; show() { printf "%s|" "$@" >> got; echo >> got; echo SHOWN$((1+1)); }; echo READY$((1+1))'
zpty -r shell out '*READY2*'
while IFS= read -r line; do
	zpty -w shell "$line"$'\t\C-ashow '
	zpty -r shell out '*SHOWN2*'
done
zpty -d shell`

func TestCompletionInRealShells(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "zsh", "fish")
	testenv.Binary(t, "vost")
	cases := [][2]string{
		{"vost unmo", "unmount"},
		{"vost branch exi", "exists"},
		{"minigit rev-p", "rev-parse"},
		{"vost mount --sync-e", "--sync-every"},
		{"vost mounts --format t", "text"},
		{"vost completion f", "fish"},
		{"vost mount -r w -b fea", "feature/login"},
		{"vost ls -r w --ref=v", "--ref=v1.0"},
		{"vost git -r w log v", "v1.0"},
		{"vost cat -r w fea", "feature/login:"},
		{"vost cat -r w do", "docs/"},
		{"vost -r w cat :docs/re", ":docs/read me.txt"},
		{`vost cat -r w main:docs/read\ `, "main:docs/read me.txt"},
		{"vost cp -rw v1.0~0:docs/c", "v1.0~0:docs/cost $(id).txt"},
		{"vost cp -r w loc", "local.txt"},
		{"vost mount -r w loc", "local.txt"},
	}
	setUp := func(t *testing.T) string {
		t.Parallel()
		dir := t.TempDir()
		testenv.Sh(t, dir, `touch local.txt; git init -q w; cd w; mkdir docs; touch 'docs/read me.txt' 'docs/cost $(id).txt'
			git add -A; git commit -qm start; git tag v1.0; git branch feature/login`)
		return dir
	}
	for _, shell := range [][3]string{
		{"bash", "bash --norc --noprofile +o history", "source <(vost completion bash)"},
		{"zsh", "zsh -f", "bindkey -e; autoload compinit; compinit -uD; source <(vost completion zsh)"},
		{"zsh from fpath", "zsh -f", "bindkey -e; mkdir f; vost completion zsh > f/_vost; fpath+=($PWD/f); autoload compinit; compinit -uD"},
	} {
		t.Run(shell[0], func(t *testing.T) {
			dir, typed := setUp(t), ""
			for _, c := range cases {
				typed += c[0] + "\n"
			}
			result := testenv.Try(t, dir, typed, "zsh", "-fc", typeLines, "zsh", "TERM=vt100 "+shell[1], shell[2])
			got, err := os.ReadFile(filepath.Join(dir, "got"))
			lines := strings.Split(string(got), "\n")
			if err != nil || len(lines) != len(cases)+1 {
				t.Fatalf("%v, %+v:\n%s", err, result, got)
			}
			for i, c := range cases {
				if !strings.HasSuffix(lines[i], "|"+c[1]+"|") {
					t.Errorf("%q became %q, want %q", c[0], lines[i], c[1])
				}
			}
		})
	}
	t.Run("fish", func(t *testing.T) {
		dir := setUp(t)
		for _, c := range cases {
			got := testenv.Run(t, dir, "fish", "--no-config", "-c", "vost completion fish | source; complete -C $argv[1] | cut -f1", c[0])
			if got != c[1] {
				t.Errorf("%q became %q, want %q", c[0], got, c[1])
			}
		}
	})
}

func TestManPagesRenderCleanlyAndHoldEveryOption(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Need(t, "groff")
	testenv.Vost(t, dir, "manual", ".")
	if result := testenv.Try(t, dir, "", "bash", "-c", "groff -man -Tutf8 -ww -z -rLL=200n man?/*"); result.Code != 0 || result.Stderr != "" {
		t.Errorf("groff: %+v", result)
	}
	for _, command := range []string{"vost", "vost mount", "vost branch set", "minigit log"} {
		page := testenv.Sh(t, dir, fmt.Sprintf("groff -man -Tascii -P-cbou man1/%s.1", strings.ReplaceAll(command, " ", "-")))
		for word := range strings.FieldsSeq(testenv.Sh(t, dir, command+" --help")) {
			if strings.HasPrefix(word, "--") && !strings.Contains(page, strings.Split(word, "[")[0]) {
				t.Errorf("the page of %s lacks %s", command, word)
			}
		}
	}
}

func TestTheMountHelperTakesFstabOptions(t *testing.T) {
	s := daemonSite(t, smallTree)
	testenv.NeedFUSE(t)
	t.Cleanup(func() { testenv.Try(t, s.dir, "", "vost", "unmount", "--lazy", "m") })
	s.fails("vost mount-helper origin.git m -o rw,colour=red", "colour")
	s.expect("vost mount-helper origin.git m -sf -o rw,colour=red; ls", "origin.git\nw")
	s.expect(`vost mount-helper `+s.url+` m -n -o 'rw,_netdev,x-systemd.automount,branch=main,state_dir=state,sync,message="one, two"'
		echo new > m/n; vost unmount m > /dev/null; git -C origin.git log -1 --format=%s`, "one, two")
}
