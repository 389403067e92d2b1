package plan

import (
	"strings"
	"time"
	"unicode"

	"github.com/vostfs/vost/fs/internal/tree"
)

// vimProbe is the file with which vim tries a directory. It is litter only while it is empty.
const vimProbe = "4913"

// rsyncStage is the directory in which `rsync --delay-updates` collects files.
const rsyncStage = ".~tmp~"

// isLitter reports whether name is one that editors and rsync use for themselves.
// Such a name is ignored unless a rule includes it.
func isLitter(name string, isDir bool) bool {
	if isDir {
		return name == rsyncStage
	}
	between := func(prefix, suffix string) bool {
		return len(name) >= len(prefix)+len(suffix) && strings.HasPrefix(name, prefix) && strings.HasSuffix(name, suffix)
	}
	// Before vim makes its swap file, it probes the directory with one that ends in ".swpx".
	swap := (len(name) >= 5 && name[0] == '.' && name[len(name)-4:len(name)-1] == ".sw") || between(".", ".swpx")
	return swap || name == ".DS_Store" || between("", "~") || between(".#", "") || between("#", "#") ||
		between("", "___jb_tmp___") || between("", "___jb_old___") || between(".goutputstream-", "") || between(".~lock.", "#")
}

// IsEditors reports whether an editor may make a file of this name for itself.
func IsEditors(name string) bool { return name == vimProbe || isLitter(name, false) }

// randomPart is how many characters mkstemp chooses.
const randomPart = 6

// IsTemporary reports whether name could be that of a file that `sed -i` or rsync writes, and then
// renames. Real files have such names too: "sediments", ".env.sample".
func IsTemporary(name string) bool {
	_, ok := Temporary(name)
	return ok
}

// Temporary is IsTemporary, and returns the name that rsync will give the file; "" for sed's.
func Temporary(name string) (final string, ok bool) {
	stem := name[:max(len(name)-randomPart, 0)]
	if strings.ContainsFunc(name[len(stem):], func(c rune) bool { return c > unicode.MaxASCII || !unicode.IsLetter(c) && !unicode.IsDigit(c) }) {
		return "", false
	}
	if len(stem) > 2 && stem[0] == '.' && stem[len(stem)-1] == '.' {
		return stem[1 : len(stem)-1], true
	}
	return "", stem == "sed"
}

// aboutToBeRenamed reports whether a file that was last changed age ago may be a temporary one
// between its close and its rename.
func aboutToBeRenamed(name string, age time.Duration) bool {
	const moment = 100 * time.Millisecond
	return age >= 0 && IsTemporary(name) && (age < moment || (age < tree.SaveTime && LooksRandom(name)))
}

// LooksRandom reports whether the end of a temporary name is none that a person would choose: it
// mixes the cases other than as a capitalised word does.
func LooksRandom(name string) bool {
	end := name[max(len(name)-randomPart, 0):]
	return len(end) == randomPart && strings.ContainsFunc(end[1:], unicode.IsUpper) && strings.ContainsFunc(end, unicode.IsLower)
}
