package gitexec_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/internal/testenv/gitserver"
	"github.com/vostfs/vost/repo/internal/gitexec"
)

func TestMain(m *testing.M) { testenv.Main(m) }

// Git shows no progress while the first object of a pack arrives.
func TestPatienceOutlastsOneSlowBlobButNotSilence(t *testing.T) {
	dir := t.TempDir()
	server, err := gitserver.Start(gitserver.Options{Protocol: gitserver.Daemon, Root: dir, BytesPerSecond: 1 << 20})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	blob := testenv.Sh(t, dir, `git init -q w; cd w; git config uploadpack.allowFilter true; head -c 4M /dev/urandom > big
		git add big; git commit -qm big; git clone -q --bare --filter=blob:none `+server.URL("w")+` ../p.git; git rev-parse main:big`)
	fetch := gitexec.Call{
		GitDir: filepath.Join(dir, "p.git"), Config: []string{"fetch.negotiationAlgorithm=noop"}, Command: "fetch",
		Options: []string{"--filter=blob:none"}, URL: gitexec.Named("origin", server.URL("w")), Operands: []string{blob},
		NoPrompt: true, Patience: 200 * time.Millisecond, Incoming: filepath.Join(dir, "p.git", "objects", "pack"),
	}
	server.Set(gitserver.Silent)
	if err := fetch.Run(t.Context()); !errors.Is(err, gitexec.ErrStalled) {
		t.Fatalf("from a silent server: %v", err)
	}
	server.Set(gitserver.Up)
	fetch.Patience = 3 * time.Second
	if err := fetch.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
}
