package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/vostfs/vost/internal/testenv/gitserver"
)

func init() { suites["remote"] = remoteSuite }

func remoteSuite(l *lab) {
	l.goTree()
	l.fixture("served.git", linked("src.git")+"; mv r.git served.git; git -C served.git config uploadpack.allowFilter true")
	for _, roundTrip := range []time.Duration{0, 50 * time.Millisecond} {
		note := ""
		if roundTrip > 0 {
			note = fmt.Sprintf(", %d ms round trip", roundTrip.Milliseconds())
		}
		overNetwork(l, roundTrip, 0.15, row{name: "mount a URL + read one file ÷ `git clone`" + note, limit: 0.3},
			"sha1sum net/http/server.go", "")
		overNetwork(l, roundTrip, 0, row{name: "mount a URL + first `grep -r` ÷ (`git clone` + `grep -r`)" + note, limit: 4},
			grepAll, sortedOut)
	}
}

// overNetwork compares work in a mounted URL with the same in a clone, in time and in bytes.
// Each side has a `git daemon` of its own.
func overNetwork(l *lab, roundTrip time.Duration, bytesLimit float64, r row, work, check script) {
	var servers [2]*gitserver.Server
	for i := range servers {
		server, err := gitserver.Start(gitserver.Options{Protocol: gitserver.Daemon, Root: l.dir, RoundTrip: roundTrip})
		if err != nil {
			l.err = errors.Join(l.err, err)
			return
		}
		defer server.Close()
		servers[i] = server
	}
	ours, base := script(servers[0].URL("served.git")), script(servers[1].URL("served.git"))
	r.ours = side{timed: "vost mount -r " + ours + " --state-dir state mnt >&2; cd mnt/refs/main\n" + work, check: check, after: unmount}
	r.base = side{timed: "git clone -q --separate-git-dir g " + base + " w; cd w; rm .git\n" + work, check: check}
	if l.compare(r).baseTime == 0 {
		return // left out by -only
	}
	megabytes := func(s *gitserver.Server) float64 { return float64(s.Bytes()) / float64(l.runs) / 1e6 }
	ratio := megabytes(servers[0]) / megabytes(servers[1])
	fmt.Printf("| the same in bytes, over %d connections | %.2f MB | %.2f MB | %.3g | %s | |\n",
		servers[0].Connections()/l.runs, megabytes(servers[0]), megabytes(servers[1]), ratio, verdict(ratio, bytesLimit))
}
