package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// importer writes a stream for `git fast-import`.
type importer struct {
	*bufio.Writer
	marks, commits int
}

// generate makes the bare repository $LAB/name from a stream, unless it is already there.
func (l *lab) generate(name string, write func(*importer) error) {
	dir := filepath.Join(l.dir, name)
	if _, err := os.Lstat(dir); err == nil {
		return
	}
	l.sh(l.dir, script("git init -q --bare "+name))
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "git", "-C", dir, "fast-import", "--quiet")
	cmd.Stderr = os.Stderr
	pipe, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		stream := &importer{Writer: bufio.NewWriterSize(pipe, 1<<20)}
		err = errors.Join(write(stream), stream.Flush(), pipe.Close(), cmd.Wait())
	}
	l.err = errors.Join(l.err, err)
	l.sh(dir, "git pack-refs --all; sync")
}

// blob returns the blob's mark. fast-import stores it as a delta against the blob before it.
func (i *importer) blob(data []byte) int {
	i.marks++
	fmt.Fprintf(i, "blob\nmark :%d\ndata %d\n%s\n", i.marks, len(data), data)
	return i.marks
}

// commit adds a commit to main with changes made by `set`, and returns its mark.
func (i *importer) commit(changes []byte) int {
	i.marks++
	i.commits++
	fmt.Fprintf(i, "commit refs/heads/main\nmark :%d\ncommitter Bench <bench@example.com> %d +0000\ndata 7\nchange\n%s\n", i.marks, 1_600_000_000+60*i.commits, changes)
	return i.marks
}

func set(changes []byte, path string, mark int) []byte {
	return fmt.Appendf(changes, "M 100644 :%d %s\n", mark, path)
}

// eachSource visits the files of $LAB/src.
func (l *lab) eachSource(visit func(path string, data []byte)) error {
	tree := os.DirFS(filepath.Join(l.dir, "src"))
	return fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		data, err := fs.ReadFile(tree, path)
		visit(path, data)
		return err
	})
}

// deltaTree makes $LAB/deltas.git: Go's tree after 50 commits, in which each file of up to 100 kB
// is at the end of a chain of up to 49 deltas.
func (l *lab) deltaTree() {
	l.goTree()
	l.generate("deltas.git", func(i *importer) error {
		random := rand.New(rand.NewPCG(1, 2))
		var changes [50][]byte
		err := l.eachSource(func(path string, data []byte) {
			versions := 1
			if len(data) <= 100_000 {
				versions += random.IntN(len(changes))
			}
			for v := range versions {
				changes[v] = set(changes[v], path, i.blob(data))
				at := random.IntN(len(data) + 1)
				at = bytes.LastIndexByte(data[:at], '\n') + 1
				data = bytes.Join([][]byte{data[:at], fmt.Appendf(nil, "// edit %d\n", v), data[at:]}, nil)
			}
		})
		for _, c := range changes {
			i.commit(c)
		}
		return err
	})
}

// tenfoldTree makes $LAB/tenfold.git, with ten copies of Go's tree that share no blob.
func (l *lab) tenfoldTree() {
	l.goTree()
	l.generate("tenfold.git", func(i *importer) (err error) {
		var changes []byte
		for n := range 10 {
			err = errors.Join(err, l.eachSource(func(path string, data []byte) {
				changes = set(changes, fmt.Sprintf("%d/%s", n, path), i.blob(fmt.Appendf(data, "\n%d\n", n)))
			}))
		}
		i.commit(changes)
		return err
	})
}

// generatedTree makes a repository of files spread over directories of 100, with commits that
// each change one file, and branches along that history.
func (l *lab) generatedTree(name string, files, commits, branches int) {
	l.generate(name, func(i *importer) error {
		path := func(n int) string { return fmt.Sprintf("%d/%d/%d", n/10_000, n/100%100, n%100) }
		var changes []byte
		for n := range files {
			changes = set(changes, path(n), i.blob(fmt.Appendf(nil, "file %d\n", n)))
		}
		i.commit(changes)
		for n := 1; n < commits; n++ {
			mark := i.commit(set(nil, path(n*7%files), i.blob(fmt.Appendf(nil, "change %d\n", n))))
			if n%(commits/branches) == 0 {
				fmt.Fprintf(i, "reset refs/heads/topic-%d\nfrom :%d\n\n", n, mark)
			}
		}
		return nil
	})
}
