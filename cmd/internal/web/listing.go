package web

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/vostfs/vost/cmd/internal/cli"
	"github.com/vostfs/vost/repo"
)

func (p reply) wantsJSON() bool {
	return strings.Contains(strings.Join(p.r.Header.Values("Accept"), ","), "application/json")
}

func sendJSON[T any](w http.ResponseWriter, value T) error {
	body, err := cli.EncodeJSON(value, cli.OneLine)
	if err == nil {
		send(w, http.StatusOK, "application/json", body)
	}
	return err
}

// section is a heading and a list of links.
type section struct {
	title string
	dir   repo.Path // what the names are in
	names []string
	after string // what follows each name in its link
}

func (p reply) sendPage(sections ...section) {
	var page bytes.Buffer
	page.WriteString("<!DOCTYPE html>\n<html><head><title>" + html.EscapeString(sections[0].title) + "</title></head><body>\n")
	for _, s := range sections {
		fmt.Fprintf(&page, "<h1>%s</h1>\n<ul>\n", html.EscapeString(s.title))
		for _, name := range s.names {
			link := EscapePath(p.BasePath + "/" + string(s.dir.Join(name)) + s.after)
			fmt.Fprintf(&page, "<li><a href=\"%s\">%s</a></li>\n", link, html.EscapeString(name))
		}
		page.WriteString("</ul>\n")
	}
	page.WriteString("</body></html>\n")
	send(p.w, http.StatusOK, "text/html; charset=utf-8", page.Bytes())
}

// EscapePath percent-encodes all but slashes and unreserved characters, so the result is also
// plain text in HTML.
func EscapePath(path string) string {
	return strings.ReplaceAll(strings.ReplaceAll(url.QueryEscape(path), "+", "%20"), "%2F", "/")
}

// directory shows a submodule as an empty one.
func (p reply) directory(at place, path repo.Path, dir repo.Entry) error {
	if p.unchanged(at.commit) {
		return nil
	}
	var entries repo.Tree
	if dir.Mode.IsDir() {
		tree, err := p.Repository.Objects.Tree(dir.ID)
		if err != nil {
			return err
		}
		entries = slices.SortedFunc(slices.Values(tree), func(a, b repo.Entry) int { return cmp.Compare(a.Name, b.Name) })
	}
	names := make([]string, len(entries))
	for i, e := range entries {
		if names[i] = e.Name; e.Mode.Type() != repo.BlobType {
			names[i] += "/"
		}
	}
	if p.wantsJSON() {
		return sendJSON(p.w, struct {
			Path    repo.Path `json:"path"`
			Ref     string    `json:"ref"`
			Entries []string  `json:"entries"`
			Type    string    `json:"type"`
		}{path, at.ref, names, "directory"})
	}
	listed := at.prefix
	if path != "" {
		listed = listed.Join(string(path))
	}
	p.sendPage(section{title: cmp.Or(string(path), "/"), dir: listed, names: names})
	return nil
}

func (p reply) refs() error {
	branches, err := p.Repository.Refs.ShortNames(repo.BranchPrefix)
	if err != nil {
		return err
	}
	tags, err := p.Repository.Refs.ShortNames(repo.TagPrefix)
	if err != nil {
		return err
	}
	if p.wantsJSON() {
		return sendJSON(p.w, struct {
			Branches []string `json:"branches"`
			Tags     []string `json:"tags"`
		}{branches, tags})
	}
	p.sendPage(section{title: "Branches", names: branches, after: "/"}, section{title: "Tags", names: tags, after: "/"})
	return nil
}
