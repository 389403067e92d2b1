package mount_test

import (
	"log"
	"time"

	"github.com/vostfs/vost/mount"
	"github.com/vostfs/vost/repo"
)

// This serves one branch at mnt until someone unmounts it.
func ExampleMount() {
	r, err := repo.Open("data.git")
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()

	server, err := mount.Mount(r, "mnt", mount.Options{Branch: repo.Branch("main"), CommitAfter: 5 * time.Second})
	if err != nil {
		log.Fatal(err)
	}
	log.Println("serving", server.Dir())
	if err := server.Wait(); err != nil {
		log.Fatal(err) // what was pending stays on disk for the next mount
	}
}
