package mount

import (
	"errors"
	"io"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/testenv"
	"github.com/vostfs/vost/repo"
)

func TestMain(m *testing.M) { testenv.Main(m) }

func TestACommandThatStopsReadingHoldsNothingUp(t *testing.T) {
	testenv.NeedFUSE(t)
	r, err := repo.Init(t.TempDir()+"/r.git", repo.InitOptions{Branch: repo.Branch("main"), FirstCommit: true})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	server, err := Mount(r, t.TempDir(), Options{Manual: true})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	m, dir := server.mounted, server.Dir()
	testenv.Sh(t, "/", "seq 500000 >"+dir+"/refs/main/large")
	c, err := m.send(request{Op: opPending, Path: "refs/main"})
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	head, err := c.next()
	if err != nil || head.Pending == nil || len(head.Pending.Changes) != 1 {
		t.Fatalf("got %+v, %v", head, err)
	}
	testenv.Sh(t, "/", "echo new >"+dir+"/refs/main/large")
	rest := startTask(func() (int64, error) {
		if moved, err := m.Flush("", FlushOptions{}); err != nil || len(moved) != 1 {
			return 0, errors.Join(err, errors.New("nothing was committed"))
		}
		if err := server.Close(); err != nil {
			return 0, err
		}
		return io.CopyN(io.Discard, &pieces{from: c}, head.Pending.Changes[0].Size)
	})
	select {
	case <-rest.done:
		if !errors.Is(rest.err, ErrDead) {
			t.Errorf("the answer ended after %d bytes with %v", rest.result, rest.err)
		}
	case <-time.After(time.Minute):
		t.Error("the flush, the unmount or the answer never ends")
	}
}
