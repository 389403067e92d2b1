package minigit_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

// check runs a script in a new directory, with the built binaries on PATH, and compares what it prints.
// In it, `fails CODE TEXT COMMAND...` requires that exit code and that text on stderr.
func check(t *testing.T, script, want string) {
	t.Helper()
	checkIn(t, t.TempDir(), script, want)
}

func checkIn(t *testing.T, dir, script, want string) {
	t.Helper()
	testenv.Binary(t, "minigit")
	const prelude = `trap 'echo "failed: $BASH_COMMAND" >&2' ERR
	fails() {
		local code=0 text; text=$("${@:3}" 2>&1 >/dev/null) || code=$?
		[[ $code == $1 && $text == *"$2"* ]] || { echo "${*:3}: exit $code: $text" >&2; return 1; }
	}
	`
	if got := testenv.Sh(t, dir, prelude+script); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// twoBranches leaves the work tree w on main, where "other" adds d/f and top.
const twoBranches = `mkdir outside; minigit init -q w; cd w; echo 1 > a; minigit add .; minigit commit -qm one
	minigit checkout -qb other; mkdir d; echo theirs > d/f; echo theirs > top; minigit add .; minigit commit -qm two; minigit checkout -q main
`

func TestNothingIsWrittenThroughASymlink(t *testing.T) {
	check(t, twoBranches+`ln -s ../outside d
		fails 1 "untracked working tree files" minigit checkout other
		fails 1 "untracked working tree files" minigit merge other
		fails 1 "untracked working tree files" minigit checkout other -- d/f
		minigit add d; minigit commit -qm link
		minigit checkout -q other; cat d/f
		echo precious > ../outside/f; rm -r d; ln -s ../outside d
		fails 1 "would be overwritten" minigit checkout main
		fails 128 "did not match" minigit add d/g
		rm top; ln -s ../outside/f top; minigit checkout -- top
		ls ../outside; cat ../outside/f`, "theirs\nf\nprecious")
}

func TestIgnoredFilesAreNotOverwritten(t *testing.T) {
	check(t, twoBranches+`echo top >> .minigit/info/exclude; echo mine > top
		fails 1 top minigit checkout other
		fails 1 top minigit merge other
		cat top; ls`, "mine\na\ntop")
}

func TestRestoringOverwritesOnlyTheUntrackedFilesNamed(t *testing.T) {
	check(t, twoBranches+`echo mine > top; mkdir d; echo theirs > d/f
		fails 1 top minigit checkout other -- .
		cat top; minigit checkout other -- d top; cat top`, "mine\ntheirs")
}

func TestTreesCannotLeaveTheWorkTree(t *testing.T) {
	for _, name := range []string{"..", ".git", ".GIT", ".minigit", ".MiniGit"} {
		check(t, twoBranches+`export GIT_DIR=.minigit
			inner=$(printf '100644 blob %s\tplanted\n' $(git rev-parse main:a) | git mktree)
			tree=$(printf '040000 tree %s\t`+name+`\n' $inner | git mktree)
			bad=$(git commit-tree -p main -m bad $tree)
			for command in "checkout $bad" "merge $bad" "checkout $bad -- ."; do
				if minigit $command 2>/dev/null; then echo "$command worked"; fi
			done
			find .. -name planted; cat a`, "1")
	}
}

func TestAMissingObjectChangesNothing(t *testing.T) {
	check(t, twoBranches+`id=$(minigit rev-parse other:top); rm -f .minigit/objects/${id:0:2}/${id:2}
		fails 1 "not found" minigit checkout other
		ls; minigit status -sb`, "a\n## main")
}

func TestAddSaysWhatItCannotStage(t *testing.T) {
	check(t, `minigit init -q; mkfifo pipe; git init -q inner; echo 1 > inner/f; mkdir lost; echo 'gitdir: nowhere' > lost/.git
		for path in pipe inner/f .minigit/HEAD; do fails 128 "did not match" minigit add $path; done
		fails 128 "does not have a commit" minigit add inner
		fails 128 "outside repository" minigit add ..
		fails 128 "nowhere" minigit -C lost status
		minigit ls-files`, "")
}

func TestASignalLeavesNoLock(t *testing.T) {
	check(t, `minigit init -q; echo 1 > a; minigit add a; mkfifo .minigit/message
		minigit commit -F .minigit/message & exec 3> .minigit/message
		ls .minigit | grep index.lock; kill $!; wait $! || echo $?; ls .minigit | grep index`, "index.lock\n143\nindex")
}

func TestNoCommitNeverMovesTheBranch(t *testing.T) {
	check(t, twoBranches+`minigit merge --no-commit other >/dev/null; minigit log --format=%s; minigit status -s
		minigit commit -q; minigit log -1 --format=%s; minigit rev-parse HEAD^2 other | uniq | wc -l`,
		"one\nA  d/f\nA  top\nMerge branch 'other'\n1")
}

func TestChildrenComeFirstWhenDatesTie(t *testing.T) {
	check(t, `export GIT_AUTHOR_DATE=2024-01-01T00:00:00+00:00 GIT_COMMITTER_DATE=2024-01-01T00:00:00+00:00
		`+twoBranches+`minigit checkout -q other; minigit commit -q --allow-empty -m three
		minigit checkout -q main; minigit merge -q --no-ff -m four other; minigit log --format=%s`, "four\nthree\ntwo\none")
}

func TestInitRefusesToRepeat(t *testing.T) {
	check(t, `minigit init -q; fails 128 "already exists" minigit init; cat .minigit/HEAD
		git init -q g; fails 128 "already exists" minigit init g
		fails 129 "No such option" minigit status --nonsense
		fails 128 "not a git repository" minigit -C / status`, "ref: refs/heads/main")
}

func TestGitAndVostShareAWorkTree(t *testing.T) {
	check(t, `git init -q; mkdir d; echo 1 > d/a; git add .; git commit -qm git; git gc -q
		git worktree add -q -b side ../side-$$; trap 'rm -rf "$side"' EXIT; side=$(cd ../side-$$; pwd)
		cd d; echo 2 > a; vost status -s; vost add a; vost commit -qm vost; vost git tag v1
		fails 128 "already checked out" vost checkout side
		cd "$side"; vost merge -q main; vost git log --format=%s; vost ls-files --staged | cut -f2; git status -s; git fsck --strict`,
		" M a\nvost\ngit\nd/a")
}

// A file that changes in the tick in which it was staged has the stat data that the index holds.
func TestRacyEditsAreSeen(t *testing.T) {
	check(t, `git init -q; git config core.trustctime false; echo 1 > a; touch -d @1700000000 a; minigit add a; touch -d @1700000000 .git/index
		echo 2 > a; touch -d @1700000000 a
		echo b > b; minigit add b; git status -s; minigit status -s`, "AM a\nA  b\nAM a\nA  b")
}

func TestUpdateWorkTreeFollowsOrRefuses(t *testing.T) {
	check(t, twoBranches+`echo new | vost write --update-worktree :d/new; cat d/new; minigit status -s
		echo edit > a; before=$(minigit rev-parse HEAD)
		echo other | fails 1 "local changes" vost write --update-worktree :a
		[ $(minigit rev-parse HEAD) = $before ]; cat a`, "new\nedit")
}

func TestOneOf32RacersWins(t *testing.T) {
	const racers = 32
	dir, minigit := t.TempDir(), testenv.Binary(t, "minigit")
	commits := strings.Fields(testenv.Sh(t, dir, fmt.Sprintf(`git init -q; git commit -q --allow-empty -m base; git rev-parse HEAD
		for i in $(seq %d); do git commit-tree -p HEAD -m $i HEAD^{tree}; done`, racers)))
	gate, open, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer gate.Close()
	var running []*exec.Cmd
	for _, next := range commits[1:] {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", `read _; exec "$@"`, "-", minigit, "update-ref", "refs/heads/main", next, commits[0])
		cmd.Dir, cmd.Stdin = dir, gate
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		running = append(running, cmd)
	}
	if err := open.Close(); err != nil {
		t.Fatal(err)
	}
	var winners []string
	for i, cmd := range running {
		if cmd.Wait() == nil {
			winners = append(winners, commits[i+1])
		}
	}
	if tip := testenv.Git(t, dir, "rev-parse", "main"); len(winners) != 1 || winners[0] != tip {
		t.Errorf("winners %v, and main is at %s", winners, tip)
	}
	if log, err := os.ReadFile(filepath.Join(dir, ".git/logs/refs/heads/main")); err != nil || strings.Count(string(log), "\n") != 2 {
		t.Errorf("reflog: %v\n%s", err, log)
	}
}
