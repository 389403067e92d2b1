package main

import "fmt"

func init() { suites["filter"] = filterSuite }

// monorepo makes $LAB/mono.git: 20,000 commits over 30 projects, of which every second is in subdir.
func (l *lab) monorepo() {
	l.generate("mono.git", func(i *importer) error {
		for n := range 20_000 {
			project := "subdir"
			if n%2 == 1 {
				project = fmt.Sprint("project-", n%29)
			}
			i.commit(set(nil, fmt.Sprintf("%s/%d/%d", project, n%11, n%23), i.blob(fmt.Appendf(nil, "change %d\n", n))))
		}
		return nil
	})
}

func filterSuite(l *lab) {
	l.monorepo()
	const (
		filter  script = "measured vost filter -r r.git :/subdir"
		oneMore script = "echo new | vost write -r r.git subdir/new -m new"
		copied  script = `cp -r "$LAB/mono.git" r.git; export GIT_{AUTHOR,COMMITTER}_DATE=2024-01-15T14:30:00Z` + "\n"
	)
	l.compare(row{
		name: "first `:/subdir` of 20,000 commits ÷ `git filter-repo`", limit: 1.0 / 3, runs: 3,
		ours: side{before: copied, timed: filter},
		base: side{before: copied, timed: "git -C r.git filter-repo --force --quiet --subdirectory-filter subdir >&2; git -C r.git rev-parse main"},
	})
	l.compare(row{
		name: "after one more commit ÷ the first run", limit: 1.0 / 20,
		ours: side{before: copied + filter + "\n" + oneMore, timed: filter},
		base: side{before: copied + oneMore, timed: filter},
	})

	l.goTree()
	for _, view := range []struct{ name, filter, dir string }{
		{"a directory", ":/cmd", "cmd"},
		{"a pattern that matches all", ":[::**/*,::**/.*,::**/.*/]", "."},
	} {
		for _, work := range []struct {
			name          string
			before, timed script
			repeat        int
		}{
			{"first `grep -r`", "", grepAll, 1},
			{"warm `grep -r`", grepAll + "\n" + grepAll, grepAll, 3},
		} {
			in := func(dir string) side {
				enter := mounted("src.git", script("--view 'v="+view.filter+"'")) + script(`cd "$LAB/run/mnt/`+dir+"\"\n")
				return side{before: enter + work.before, timed: work.timed, check: sortedOut, after: unmount}
			}
			l.compare(row{
				name: work.name + " in a view of " + view.name + " ÷ on the branch", limit: 1.2, repeat: work.repeat,
				ours: in("views/v/main"), base: in("refs/main/" + view.dir),
			})
		}
	}
}
