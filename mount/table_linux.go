package mount

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
)

// readTable returns every vost mount. The kernel's table is the only record, so it cannot go stale.
func readTable() ([]Mounted, error) {
	data, err := os.ReadFile("/proc/self/mountinfo")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var all []Mounted
	for line := range strings.Lines(string(data)) {
		before, after, ours := strings.Cut(strings.TrimSuffix(line, "\n"), " - fuse."+fsType+" ")
		fields := strings.Split(before, " ")
		if !ours || len(fields) < 6 {
			continue
		}
		source, options, _ := strings.Cut(after, " ")
		m := Mounted{
			Dir: unescapeOctal(fields[4]), Repository: unescapeOctal(source), device: fields[2],
			subdir:   strings.Trim(unescapeOctal(fields[3]), "/"),
			ReadOnly: slices.Contains(strings.Split(fields[5], ","), "ro"),
		}
		for option := range strings.SplitSeq(options, ",") {
			if uid, ok := strings.CutPrefix(option, "user_id="); ok {
				m.Owner, _ = strconv.Atoi(uid) // the kernel wrote it
			}
		}
		all = append(all, m)
	}
	return all, err
}

func unescapeOctal(text string) string {
	var out []byte
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+3 < len(text) {
			if c, err := strconv.ParseUint(text[i+1:i+4], 8, 8); err == nil {
				out, i = append(out, byte(c)), i+3
				continue
			}
		}
		out = append(out, text[i])
	}
	return string(out)
}
