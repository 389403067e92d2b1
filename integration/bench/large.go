package main

func init() { suites["large"] = largeSuite }

func largeSuite(l *lab) {
	// Hex digits compress to about half, as much real data does.
	l.fixture("1g.git", `head -c 512M /dev/urandom | basenc --base16 -w0 > 1g; git init -q --bare 1g.git; export GIT_DIR=1g.git
		id=$(git -c core.compression=1 hash-object -w 1g); git update-ref HEAD $(git commit-tree -m big $(printf '100644 blob %s\tbig\n' $id | git mktree))`)
	for _, r := range []row{{
		name: "first sequential read of 1 GiB ÷ `git cat-file`", limit: 3,
		ours: side{before: mounted("1g.git", ""), timed: "cat big | cksum", after: unmount},
		base: side{timed: `git -C "$LAB/1g.git" cat-file blob main:big | cksum`},
	}, {
		name: "200 random reads in it ÷ one `git cat-file`",
		ours: side{
			before: mounted("1g.git", "") + "tail -c 1 big", after: unmount,
			timed: "for i in $(seq 200); do dd if=big bs=4096 skip=$((i * 104729 % 262144)) count=1 status=none; done > /dev/null",
		},
		base: side{timed: `git -C "$LAB/1g.git" cat-file blob main:big > /dev/null`},
	}, {
		name: "`cp` of it within the mount + `flush` ÷ `cp` on disk",
		ours: side{before: mounted("1g.git", ""), timed: "cp big copy; vost flush > /dev/null", check: "cksum < copy", after: unmount},
		base: side{timed: `cp "$LAB/1g" copy`, check: "cksum < copy"},
	}, {
		name: "write, commit and read 2 GiB ÷ the same with git",
		ours: side{
			before: "vost mount -r r.git mnt; cd mnt/refs/main", after: unmount,
			timed: `cat "$LAB/1g" "$LAB/1g" > big; vost flush > /dev/null; cksum < "$LAB/run/mnt/commits/$(git -C "$LAB/run/r.git" rev-parse main)/big"`,
		},
		base: side{before: "git init -q w; cd w", timed: `cat "$LAB/1g" "$LAB/1g" > big; git -c core.compression=1 add big; git commit -qm big; git cat-file blob main:big | cksum`},
	}, {
		name: "recover and commit 10,000 pending files ÷ writing them", limit: 1,
		ours: side{
			before: "vost mount -r r.git --manual mnt\n" + writeMany + `
				kill -9 "$(vost status mnt | sed -n '1s/.*(pid \(.*\))/\1/p')"; for _ in $(seq 500); do ls mnt 2>/dev/null && sleep 0.01 || break; done`,
			timed: "vost mount -r r.git mnt >&2", check: "git -C r.git rev-parse main^{tree}", after: unmount,
		},
		base: side{before: "vost mount -r r.git --manual mnt", timed: writeMany, check: "vost flush mnt > /dev/null; git -C r.git rev-parse main^{tree}", after: unmount},
	}} {
		r.runs = 1
		l.compare(r)
	}
}

const writeMany script = `mkdir mnt/refs/main/{0..99}; for i in {0..9999}; do echo "file $i" > mnt/refs/main/$((i / 100))/$i; done`
