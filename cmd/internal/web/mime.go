package web

import (
	"mime"
	"path"
	"slices"
	"strings"
)

const (
	binaryType = "application/octet-stream"
	textType   = "text/plain; charset=utf-8"
)

// Names that a browser should show as text. The system's table either lacks them, or has a type
// that makes it download the file.
const (
	textExtensions = `.json .geojson .jsonl .ndjson .yaml .yml .toml .ini .cfg .conf .env .properties .lock .log .sum .mod
		.go .rs .ts .tsx .jsx .vue .svelte .kt .swift .cs .lua .rb .php .r .jl .zig .nix .ex .exs .erl .clj .dart
		.bash .zsh .fish .ps1 .sql .proto .graphql .tf .hcl .cmake .mk .gradle .scss .sass .less .rst .adoc .ipynb
		.gitignore .gitattributes .gitmodules .dockerignore .editorconfig .npmrc .flake8`
	textNames = `makefile gnumakefile dockerfile containerfile license licence copying notice readme changelog authors
		contributors codeowners todo version gemfile rakefile procfile vagrantfile jenkinsfile justfile`
)

// contentType goes by the name alone.
func contentType(name string) string {
	name = strings.ToLower(name)
	extension := path.Ext(name)
	if slices.Contains(strings.Fields(textExtensions), extension) || slices.Contains(strings.Fields(textNames), name) {
		return textType
	}
	// Pages declare their own encoding, which a charset here would override.
	usual, _, _ := strings.Cut(mime.TypeByExtension(extension), ";")
	switch {
	case extension == ".xml":
		return "text/xml; charset=utf-8"
	case usual != "":
		return usual
	case extension == ".md":
		return "text/markdown"
	case slices.Contains([]string{".py", ".c", ".h", ".cc", ".cpp", ".hpp", ".java", ".sh", ".pl", ".diff", ".patch"}, extension):
		return textType // the system has no table
	}
	return binaryType
}
