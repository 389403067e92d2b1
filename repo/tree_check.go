package repo

import (
	"bytes"
	"net/url"
	"strings"
	"unicode/utf8"
)

// Limits that `git fsck` puts on the files that git itself parses.
const (
	maxAttributesLine = 2047
	// MaxCheckedSize is the largest .gitmodules or .gitattributes that may be stored.
	MaxCheckedSize = 100 << 20
)

// CheckEntry reports whether an entry may be stored in a tree or written to a disk. It refuses,
// with ErrInvalidName, what `git fsck --strict` rejects, and ".minigit".
func CheckEntry(name string, mode Mode) error {
	switch {
	case !safeName(name), strings.EqualFold(name, ".minigit"),
		!mode.IsRegular() && isGitmodules(name),
		mode.Type() != BlobType && isGitattributes(name):
		return fail(ErrInvalidName, "git does not accept an entry named %q", name)
	}
	return nil
}

// HasCheckedContent reports whether `git fsck` also reads the content of a file of this name.
func HasCheckedContent(name string) bool { return isGitmodules(name) || isGitattributes(name) }

// CheckContent refuses, with ErrInvalidName, a .gitmodules or .gitattributes whose content
// `git fsck --strict` rejects.
func CheckContent(name string, data []byte) error {
	if len(data) > MaxCheckedSize && HasCheckedContent(name) {
		return fail(ErrInvalidName, "git does not accept a %s of more than %d bytes", name, MaxCheckedSize)
	}
	if isGitattributes(name) {
		for line := range bytes.SplitSeq(data, []byte("\n")) {
			if len(line) > maxAttributesLine {
				return fail(ErrInvalidName, "git does not accept a %s with a line of more than %d bytes", name, maxAttributesLine)
			}
		}
	}
	if !isGitmodules(name) {
		return nil
	}
	// git checks the settings before a syntax error, and only warns about the error itself.
	settings, _ := parseConfig(data)
	for _, s := range settings {
		if s.section == "submodule" && s.subsection != "" && !safeSubmodule(s) {
			return fail(ErrInvalidName, "git does not accept %s = %q in %s", s.key(), s.value, name)
		}
	}
	return nil
}

func safeSubmodule(s setting) bool {
	if strings.Contains("/"+strings.ReplaceAll(s.subsection, `\`, "/")+"/", "/../") {
		return false
	}
	switch s.name {
	case "path":
		return !strings.HasPrefix(s.value, "-")
	case "update":
		return !strings.HasPrefix(s.value, "!")
	case "url":
		return safeSubmoduleURL(s.value)
	}
	return true
}

func safeSubmoduleURL(address string) bool {
	if strings.HasPrefix(address, "-") || strings.Contains(address, "\n") || strings.Contains(strings.ToLower(address), "%0a") {
		return false
	}
	rest, climbs := strings.ReplaceAll(address, `\`, "/"), false
	for strings.HasPrefix(rest, "./") || strings.HasPrefix(rest, "../") {
		climbs = climbs || rest[1] == '.'
		_, rest, _ = strings.Cut(rest, "/")
	}
	if climbs {
		return !strings.HasPrefix(rest, ":") && !strings.HasPrefix(rest, "/")
	}
	switch scheme, rest, _ := strings.Cut(address, ":"); scheme {
	case "http", "https", "ftp", "ftps":
		if inner, ok := strings.CutPrefix(rest, ":"); ok {
			address = inner
		}
		u, err := url.Parse(address)
		return err == nil && u.Host != ""
	}
	return true
}

func safeName(name string) bool {
	return name != "" && name != "." && name != ".." && strings.IndexByte(name, '/') < 0 &&
		strings.IndexByte(name, 0) < 0 && !disguises(name, ".git", "git~1")
}

func isGitmodules(name string) bool {
	return disguises(name, ".gitmodules", "gitmod~1", "gitmod~2", "gitmod~3", "gitmod~4") || isShortName(name, "gi7eba")
}

func isGitattributes(name string) bool {
	return disguises(name, ".gitattributes", "gitatt~1", "gitatt~2", "gitatt~3", "gitatt~4") || isShortName(name, "gi7d29")
}

// disguises reports whether NTFS or HFS+ would take name for one of targets.
func disguises(name string, targets ...string) bool {
	if name == "" {
		return false
	}
	if c := name[0]; c != '.' && c|0x20 != 'g' && c < utf8.RuneSelf && strings.IndexByte(name, '\\') < 0 {
		return false
	}
	for part := range strings.SplitSeq(name, `\`) {
		for _, target := range targets {
			if strings.EqualFold(ntfsName(part), target) {
				return true
			}
		}
	}
	return strings.EqualFold(hfsName(name), targets[0])
}

func ntfsName(name string) string {
	name, _, _ = strings.Cut(name, ":")
	return strings.TrimRight(name, ". ")
}

// hfsName drops the code points that HFS+ ignores. Like git, it stops at invalid UTF-8.
func hfsName(name string) string {
	var kept strings.Builder
	for _, r := range name {
		if r == utf8.RuneError {
			break
		}
		if ignored := (r >= 0x200c && r <= 0x200f) || (r >= 0x202a && r <= 0x202e) || (r >= 0x206a && r <= 0x206f) || r == 0xfeff; !ignored {
			kept.WriteRune(r)
		}
	}
	return kept.String()
}

// isShortName matches the hashed 8.3 names of NTFS: a start of prefix, "~" and a number.
func isShortName(name, prefix string) bool {
	if strings.IndexByte(name, '~') < 0 {
		return false
	}
	name = ntfsName(name)
	start, number, _ := strings.Cut(name, "~")
	return len(name) == 8 && strings.HasPrefix(prefix, strings.ToLower(start)) &&
		number != "" && number[0] != '0' && strings.Trim(number, "0123456789") == ""
}
