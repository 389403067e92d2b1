package transfer

import (
	"os"
	"testing"
	"time"

	"github.com/vostfs/vost/internal/dirfd"
	"github.com/vostfs/vost/repo"
)

func TestRecordRecallsOnlyWhatItProves(t *testing.T) {
	r, err := repo.Init(t.TempDir()+"/r.git", repo.InitOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	id := repo.SHA1.Hash(repo.BlobType, []byte("content"))
	rec := openRecord(r, "dir")
	old := dirfd.Stat{Inode: dirfd.Inode{Number: 7}, Size: 7, Mtime: 1, Ctime: 2}
	with := func(change func(*dirfd.Stat)) dirfd.Stat {
		stat := old
		change(&stat)
		return stat
	}
	racy := with(func(s *dirfd.Stat) { s.Ctime = rec.opened.Add(-time.Millisecond).UnixNano() })
	coarse := with(func(s *dirfd.Stat) { s.Ctime = rec.opened.Add(-time.Second).Truncate(time.Second).UnixNano() })
	rec.save([]*file{{rel: "a/\xff", stat: old, id: id}, {rel: "racy", stat: racy, id: id}, {rel: "coarse", stat: coarse, id: id}})

	recalls := func(f file) bool {
		openRecord(r, "dir").recall(&f)
		return f.id == id
	}
	if !recalls(file{rel: "a/\xff", stat: old}) {
		t.Error("an unchanged file is not recalled")
	}
	for _, f := range []file{
		{rel: "other", stat: old}, {rel: "racy", stat: racy}, {rel: "coarse", stat: coarse},
		{rel: "a/\xff", stat: with(func(s *dirfd.Stat) { s.Size++ })}, {rel: "a/\xff", stat: with(func(s *dirfd.Stat) { s.Number++ })},
		{rel: "a/\xff", stat: with(func(s *dirfd.Stat) { s.Mtime++ })}, {rel: "a/\xff", stat: with(func(s *dirfd.Stat) { s.Ctime++ })},
	} {
		if recalls(f) {
			t.Errorf("%q is recalled with %+v", f.rel, f.stat)
		}
	}

	data, err := os.ReadFile(rec.path)
	if err != nil {
		t.Fatal(err)
	}
	for i := range data {
		data[i] ^= 1
		if len(decodeRecord(data, 20))+len(decodeRecord(data[:i], 20)) > 0 {
			t.Errorf("a record damaged at byte %d is believed", i)
		}
		data[i] ^= 1
	}
}
