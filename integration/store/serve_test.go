package store_test

import (
	"context"
	"errors"
	"html"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
)

// server is a running `vost serve` or `vost gitserve`.
type server struct {
	t         *testing.T
	url       string // without the final slash
	cmd       *exec.Cmd
	stderrLog string
}

func startServer(t *testing.T, dir string, args ...string) *server {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	s := &server{t: t, stderrLog: t.TempDir() + "/stderr"}
	s.cmd = exec.CommandContext(ctx, testenv.Binary(t, "vost"), append(args, "-r", "r.git", "-p", "0")...)
	stderr, err := os.Create(s.stderrLog)
	if err != nil {
		t.Fatal(err)
	}
	defer stderr.Close()
	s.cmd.Dir, s.cmd.Stderr = dir, stderr
	if err := s.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cancel(); _ = s.cmd.Wait() })
	testenv.Eventually(t, "the server starts", func() bool { return strings.Contains(s.stderr(), "Ctrl+C") })
	s.url = regexp.MustCompile(`(http://\S+)/\n`).FindStringSubmatch(s.stderr())[1]
	return s
}

func (s *server) stderr() string {
	data, _ := os.ReadFile(s.stderrLog)
	return string(data)
}

// stop sends Ctrl+C, after which stderr must match pattern.
func (s *server) stop(pattern string) {
	s.t.Helper()
	if err := errors.Join(s.cmd.Process.Signal(os.Interrupt), s.cmd.Wait()); err != nil || !regexp.MustCompile(pattern).MatchString(s.stderr()) {
		s.t.Errorf("%v; stderr is\n%s", err, s.stderr())
	}
}

// expect sends "METHOD PATH" and header lines, and checks the status, the body unless it is "*",
// and response header lines.
func (s *server) expect(request string, status int, body string, headers ...string) string {
	s.t.Helper()
	lines := strings.Split(request, "\n")
	method, path, _ := strings.Cut(lines[0], " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, nil)
	if err != nil {
		s.t.Fatal(err)
	}
	for _, line := range lines[1:] {
		name, value, _ := strings.Cut(line, ": ")
		r.Header.Set(name, value)
	}
	r.Host = r.Header.Get("Host")
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	got, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status || (body != "*" && string(got) != body) {
		s.t.Errorf("%q gave %d %q (%v), want %d %q", request, response.StatusCode, got, err, status, body)
	}
	for _, line := range headers {
		if name, value, _ := strings.Cut(line, ": "); response.Header.Get(name) != value {
			s.t.Errorf("%q gave %s: %q, want %q", request, name, response.Header.Get(name), value)
		}
	}
	return string(got)
}

func servedRepository(t *testing.T) (dir string, id func(revision string) string) {
	t.Helper()
	t.Parallel()
	testenv.Binary(t, "vost")
	dir = t.TempDir()
	testenv.Sh(t, dir, `mkdir -p in/d; cd in; printf 0123456789 > f.txt; ln -s f.txt link; head -c 1100000 /dev/zero > big
		touch d.xml d/Makefile d/a.json d/b.png d/c.rs; cd ..
		vost -r r.git cp in/ : --tag v1; vost -r r.git branch set feature/x; vost -r r.git tag set main --back 1`)
	return dir, func(revision string) string { return testenv.Git(t, dir+"/r.git", "rev-parse", revision) }
}

const acceptJSON = "\nAccept: text/html, application/json"

func TestServeAnswersFilesDirectoriesAndBlobs(t *testing.T) {
	dir, id := servedRepository(t)
	s := startServer(t, dir, "serve", "--max-file-size", "1")
	blob, commit := id("v1:f.txt"), id("v1")
	s.expect("GET /f.txt/?x=1", 200, "0123456789", `ETag: "`+blob+`"`, "Cache-Control: no-cache", "Vary: Accept",
		"Accept-Ranges: bytes", "Content-Length: 10", "Access-Control-Allow-Origin: ")
	s.expect("HEAD /f.txt", 200, "", "Content-Length: 10")
	s.expect("GET /link", 200, "f.txt", "Content-Type: application/octet-stream")
	s.expect("GET /f.txt"+acceptJSON, 200, `{"path": "f.txt", "ref": "main", "size": 10, "hash": "`+blob+`", "type": "file"}`, "Content-Type: application/json")
	s.expect("GET /"+acceptJSON, 200, `{"path": "", "ref": "main", "entries": ["big", "d/", "d.xml", "f.txt", "link"], "type": "directory"}`, `ETag: "`+commit+`"`)
	s.expect("GET /d", 200, "*", "Content-Type: text/html; charset=utf-8")
	s.expect("GET /d\nIf-None-Match: \"x\", W/\""+commit+`"`, 304, "", `ETag: "`+commit+`"`)
	s.expect("GET /_/blobs/"+blob, 200, "0123456789", "Content-Type: application/octet-stream")
	s.expect("GET /_/blobs/"+id("v1:big")+acceptJSON, 200, `{"hash": "`+id("v1:big")+`", "size": 1100000, "type": "blob"}`)
	for path, kind := range map[string]string{
		"d.xml": "text/xml; charset=utf-8", "d/b.png": "image/png",
		"d/Makefile": "text/plain; charset=utf-8", "d/a.json": "text/plain; charset=utf-8", "d/c.rs": "text/plain; charset=utf-8",
	} {
		s.expect("GET /"+path, 200, "", "Content-Type: "+kind)
	}
	for asked, want := range map[string][2]string{"2-4": {"234", "2-4"}, "8-": {"89", "8-9"}, "-3": {"789", "7-9"}, "9-99": {"9", "9-9"}, "-99": {"0123456789", "0-9"}} {
		s.expect("GET /f.txt\nRange: bytes="+asked, 206, want[0], "Content-Range: bytes "+want[1]+"/10")
	}
	for _, asked := range []string{"4-2", "10-", "-0", "-", "0-1,3-4", "a-b", "1--2", "0-1\nIf-Range: \"old\""} {
		s.expect("GET /f.txt\nRange: bytes="+asked, 200, "0123456789")
	}
	s.expect("GET /no", 404, "Not found: no", "Content-Type: text/plain")
	s.expect("GET /d/%2e%2e/f.txt", 404, "Not found: d/../f.txt")
	s.expect("GET /_/blobs/ABC", 404, "Invalid blob hash: ABC")
	s.expect("GET /_/blobs/"+commit, 404, "Blob not found: "+commit)
	s.expect("GET /big", 413, "File too large: big (1100000 bytes, limit 1048576 bytes)")
	s.expect("OPTIONS /", 204, "")
	s.expect("PUT /f.txt", 405, "*", "Allow: GET, HEAD, OPTIONS")
	s.expect("GET /f.txt\nHost: localhost.example.com", 403, "*")
	s.expect("GET /f.txt\nHost: localhost:1", 200, "*")

	testenv.Sh(t, dir, "printf new | vost -r r.git write f.txt")
	s.expect("GET /f.txt", 200, "new")
	testenv.Sh(t, dir, `f=r.git/objects/$(git -C r.git rev-parse heads/main:f.txt | sed 's|..|&/|'); rm -f $f; echo junk > $f`)
	s.expect("GET /f.txt", 500, "Internal server error")
	testenv.Vost(t, dir, "-r", "r.git", "branch", "delete", "main")
	s.expect("GET /", 404, "Unknown ref: main")
	s.stop(`\AINFO: Serving r.git \(branch main \(live\)\) at http://127.0.0.1:\d+/\nINFO: Press Ctrl\+C to stop.\n` +
		`127.0.0.1 - - \[\d\d/\w{3}/\d{4}:\d\d:\d\d:\d\d \+0000\] "GET /f.txt/\?x=1 HTTP/1.1" 200 10\n(?s:.*) 304 -\n(?s:.*)\nINFO: Stopped.\n\z`)
}

func TestServeAllRefsUnderABasePath(t *testing.T) {
	dir, id := servedRepository(t)
	s := startServer(t, dir, "serve", "--all", "--base-path", "p/", "--cors", "--max-age", "0", "-q", "--log-file", "log", "--upstream", "http://localhost/up/")
	s.expect("GET "+acceptJSON, 200, `{"branches": ["feature/x", "main"], "tags": ["main", "v1"]}`, "ETag: ")
	if page := s.expect("GET /", 200, "*"); !strings.Contains(page, "<h1>Branches</h1>\n<ul>\n"+`<li><a href="/p/feature/x/">feature/x</a></li>`) {
		t.Errorf("the page is\n%s", page)
	}
	s.expect("GET /feature/x/f.txt", 200, "0123456789", "Cache-Control: public, max-age=0")
	s.expect("GET /main/f.txt", 200, "0123456789") // the branch, not the tag
	s.expect("GET /v1/d"+acceptJSON, 200, `{"path": "d", "ref": "v1", "entries": ["Makefile", "a.json", "b.png", "c.rs"], "type": "directory"}`)
	s.expect("GET /no/f", 404, "Unknown ref: no", "Access-Control-Allow-Origin: *", "Access-Control-Expose-Headers: *")
	s.expect("GET x/main/f.txt", 404, "Not found")
	s.expect("GET /_/blobs/"+id("v1"), 302, "", "Location: http://localhost/up/_/blobs/"+id("v1"))
	s.stop(`\AINFO: Serving r.git \(multi-ref\) at \S+/p/\n.*\nINFO: Stopped.\n\z`)
	if got := testenv.Sh(t, dir, "grep -c HTTP/1.1 log"); got != "8" {
		t.Errorf("%s lines in the log", got)
	}

	s = startServer(t, dir, "serve", "--ref", "v1", "--back", "1", "--immutable", "--max-age", "5")
	s.expect("GET /"+acceptJSON, 200, `{"path": "", "ref": "v1", "entries": [], "type": "directory"}`, "Cache-Control: public, immutable, max-age=31536000")
	s.stop(`\(branch v1 \(live\) ~1\)`)
	got := testenv.Try(t, dir, "", "vost", "-r", "r.git", "serve", "-p", "0", "--all", "--back", "1")
	if got.Code != 1 || got.Stderr != "Error: --all cannot be combined with --ref, --path, --match, --before, or --back\n" {
		t.Errorf("got %+v", got)
	}
}

// browse is a page that clicks each link of a listing in a frame, and reports what it sees.
const browse = `<!DOCTYPE html><meta charset="utf-8"><iframe></iframe><pre></pre><script>
const frame = document.querySelector("iframe"), seen = [];
const after = act => new Promise(loaded => { frame.onload = loaded; act(); });
const links = () => frame.contentDocument.querySelectorAll("a");
const list = () => after(() => frame.src = "/%3Cb%3E%20%3F/");
(async () => {
	await list();
	seen.push(frame.contentDocument.querySelector("h1").textContent);
	for (let i = 0; i < links().length; i++) {
		const name = links()[i].textContent;
		await after(() => links()[i].click());
		seen.push(name + "=" + frame.contentDocument.body.textContent);
		await list();
	}
	document.querySelector("pre").textContent = seen.join("\n");
})();
</script>`

func TestPagesWorkInABrowser(t *testing.T) {
	testenv.Heavy(t)
	testenv.Need(t, "chromium")
	dir, _ := servedRepository(t)
	write := func(path, content string) {
		if got := testenv.Try(t, dir, content, "vost", "-r", "r.git", "write", ":"+path); got.Code != 0 {
			t.Fatal(got)
		}
	}
	write("browse.html", browse)
	want := []string{"<b> ?"}
	for i, name := range slices.Sorted(slices.Values([]string{"<script>", "a#b", "50%", "%41", `"'&amp;`, "é+x", `a\b`})) {
		content := strings.Repeat("x", i+1)
		write("<b> ?/"+name+".txt", content)
		want = append(want, name+".txt="+content)
	}
	s := startServer(t, dir, "serve")
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--virtual-time-budget=20000", "--dump-dom"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	page := testenv.Run(t, dir, "chromium", append(args, s.url+"/browse.html")...)
	if got := regexp.MustCompile(`(?s)<pre>(.*)</pre>`).FindStringSubmatch(page); got == nil || html.UnescapeString(got[1]) != strings.Join(want, "\n") {
		t.Errorf("the browser saw %q, want %q", got, want)
	}
}

func TestGitClonesFromGitserve(t *testing.T) {
	dir, id := servedRepository(t)
	// Many tags make git compress its request.
	testenv.Sh(t, dir, `cd r.git; git tag -d main; git update-ref refs/vost/pins/x main
		for i in $(seq 40); do git tag t$i $(git commit-tree -m $i main^{tree}); done`)
	s := startServer(t, dir, "gitserve")
	for _, flags := range []string{"-c protocol.version=0 clone", "clone", "clone --depth 1", "clone --filter=blob:none"} {
		if got := testenv.Sh(t, dir, "rm -rf c; git "+flags+" -q "+s.url+"/ c; diff -r -x .git in c; git -C c rev-parse HEAD"); got != id("main") {
			t.Errorf("git %s gave %s", flags, got)
		}
	}
	if got := testenv.Git(t, dir, "ls-remote", s.url); strings.Contains(got, "pins") {
		t.Errorf("pins are advertised:\n%s", got)
	}
	if got := testenv.Try(t, dir+"/c", "", "git", "push", "origin", "HEAD:refs/heads/new"); !strings.Contains(got.Stderr, "403") {
		t.Errorf("a push gave %+v", got)
	}
	s.expect("GET /info/refs?service=git-upload-pack\nHost: example.com", 403, "*")
	s.expect("GET /config", 404, "Not found")
	testenv.Sh(t, dir, "vost -r copy.git restore "+s.url+"; diff <(git -C copy.git show-ref) <(git -C r.git show-ref | grep -v pins)")

	testenv.Vost(t, dir, "-r", "r.git", "branch", "delete", "main")
	if got := testenv.Sh(t, dir, "git clone -q "+s.url+" d; git -C d branch --show-current; cat r.git/HEAD"); got != "feature/x\nref: refs/heads/main" {
		t.Errorf("with a dangling HEAD: %s", got)
	}

	for _, args := range [][]string{{"-v", "restore"}, {"backup"}, {"backup", "--format", "bundle"}} {
		for _, credentials := range []string{"me:s3cret", "s3cret", "me:s3cret/x"} {
			url := strings.Replace(s.url, "//", "//"+credentials+"@", 1)
			if got := testenv.Try(t, dir, "", "vost", append(args, url, "-r", "r.git", "--ref", "v1:by-"+args[0][1:])...); got.Stderr == "" || strings.Contains(got.Stderr+got.Stdout, "s3cret") {
				t.Errorf("%v gave %+v", args, got)
			}
		}
	}
	s.stop(`\AServing r.git at http://127.0.0.1:\d+/\nPress Ctrl\+C to stop.\n127.0.0.1 - GET /info/refs 200\n(?s:.*)\nStopped.\n\z`)
}
