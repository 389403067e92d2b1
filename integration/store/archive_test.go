package store_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vostfs/vost/internal/testenv"
)

const awkwardTree = `mkdir -p in/d/e; cd in; : > empty; seq 1000000 > d/large; echo x > 'é #%'; echo BZh > BZh9
echo long > d/e/$(printf %0200d 1); printf '#!/bin/sh' > run; chmod +x run; ln -s d/e link; ln -s $(printf %0150d 2) dangling; cd ..
`

func TestArchivesAgreeWithTarAndUnzipBothWays(t *testing.T) {
	testenv.Heavy(t)
	testenv.Need(t, "tar", "zip", "unzip", "xz", "bzip2", "zstd")
	testenv.Binary(t, "vost")
	for _, name := range []string{"a.zip", "a.tar", "a.tar.gz", "a.tbz2", "a.tar.xz", "a.tar.zst"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pack, unpack := "XZ_OPT=-0 tar -caf ../"+name+" *", "tar -xf ../out-"+name
			if name == "a.zip" {
				pack, unpack = "zip -qry ../a.zip .", "unzip -q ../out-a.zip"
			}
			dir := t.TempDir()
			testenv.Sh(t, dir, "export LC_ALL=C.UTF-8\n"+awkwardTree+"(cd in; "+pack+`)
				vost -r r.git archive_in `+name+`; vost -r r.git archive_out out-`+name+`
				mkdir out; (cd out; `+unpack+`)
				for d in in out; do (cd $d; git init -q; git add -A; git write-tree); done > trees
				git -C r.git rev-parse main^{tree} >> trees; test $(uniq trees | wc -l) = 1`)
			testenv.Fsck(t, dir+"/r.git")
			// Damage is noticed, wherever it is.
			testenv.Sh(t, dir, "head -c $(($(wc -c < "+name+") / 2 + 1)) "+name+" > cut-"+name)
			if got := testenv.Try(t, dir, "", "vost", "-r", "r.git", "archive_in", "cut-"+name); got.Code != 1 || !strings.HasPrefix(got.Stderr, "Error: Not a valid ") {
				t.Errorf("half an archive gave %+v", got)
			}
		})
	}
}

func tarOf(t *testing.T, members ...tar.Header) []byte {
	t.Helper()
	var data bytes.Buffer
	w := tar.NewWriter(&data)
	for _, header := range members {
		if err := w.WriteHeader(&header); err != nil {
			t.Fatal(err)
		}
	}
	return data.Bytes()
}

func zipClaiming(t *testing.T, header zip.FileHeader, content string) []byte {
	t.Helper()
	var data bytes.Buffer
	w := zip.NewWriter(&data)
	header.CompressedSize64 = uint64(len(content))
	member, err := w.CreateRaw(&header)
	if err != nil {
		t.Fatal(err)
	}
	member.Write([]byte(content))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func TestBadArchivesImportNothing(t *testing.T) {
	dir := t.TempDir()
	testenv.Vost(t, dir, "-r", "r.git", "init")
	fine, link := tar.Header{Name: "fine"}, tar.Header{Name: "l", Typeflag: tar.TypeSymlink, Linkname: "elsewhere"}
	const escapes, expands = "Invalid repo path: ", "Archive expands past the limit"
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"absolute.tar":     {tarOf(t, fine, tar.Header{Name: "/x"}), escapes},
		"directory.tar":    {tarOf(t, fine, tar.Header{Name: "a/../../", Typeflag: tar.TypeDir}), escapes},
		"hard.tar":         {tarOf(t, fine, tar.Header{Name: "h", Typeflag: tar.TypeLink, Linkname: "../x"}), escapes},
		"through.tar":      {tarOf(t, link, tar.Header{Name: "l/x"}), escapes},
		"link-later.tar":   {tarOf(t, tar.Header{Name: "l/x"}, link), escapes},
		"hard-through.tar": {tarOf(t, link, tar.Header{Name: "h", Typeflag: tar.TypeLink, Linkname: "l/x"}), escapes},
		"deep.tar":         {tarOf(t, tar.Header{Name: strings.Repeat("d/", 3000) + "f"}), "Archive nests directories more than"},
		"huge.tar":         {tarOf(t, tar.Header{Name: "f", Size: 1 << 40}), expands},
		"up.zip":           {zipClaiming(t, zip.FileHeader{Name: "../x"}, ""), escapes},
		"huge.zip":         {zipClaiming(t, zip.FileHeader{Name: "f", UncompressedSize64: 1 << 40}, "x"), expands},
		"understated.zip":  {zipClaiming(t, zip.FileHeader{Name: "f", UncompressedSize64: 1}, "xx"), "Not a valid zip file"},
		"checksum.zip":     {zipClaiming(t, zip.FileHeader{Name: "f", UncompressedSize64: 1, CRC32: 1}, "x"), "Not a valid zip file"},
	} {
		if err := os.WriteFile(filepath.Join(dir, name), c.data, 0o644); err != nil {
			t.Fatal(err)
		}
		if got := testenv.Try(t, dir, "", "vost", "-r", "r.git", "archive_in", name); got.Code != 1 || !strings.HasPrefix(got.Stderr, "Error: "+c.want) {
			t.Errorf("%s gave %+v", name, got)
		}
	}
	if got := testenv.Git(t, dir+"/r.git", "rev-list", "--count", "--all"); got != "1" {
		t.Errorf("%s commits", got)
	}
}

func TestImportKeepsTheLastDuplicateAndSkipsWhatGitRejects(t *testing.T) {
	testenv.Binary(t, "vost")
	dir := t.TempDir()
	got := testenv.Sh(t, dir, `echo 1 > f; ln f first; tar -cf a.tar f first; rm f; echo 2 > f; mkfifo pipe; echo x > GIT~1
		printf '[submodule "../x"]\npath = x\nurl = y\n' > .gitmodules; tar -rf a.tar ./f pipe GIT~1 .gitmodules
		vost -r r.git untar a.tar; vost -r r.git ls; vost -r r.git cat f first`)
	if got != "f\nfirst\n2\n1" {
		t.Errorf("got %q", got)
	}
	testenv.Fsck(t, dir+"/r.git")
}
