package mountcmd

import (
	"fmt"
	"strconv"
	"strings"
)

// byteSize is a flag such as 64M or 1GiB. The units are powers of 1024.
type byteSize int64

func (s *byteSize) Type() string   { return "SIZE" }
func (s *byteSize) String() string { return strconv.FormatInt(int64(*s)>>20, 10) + "M" }

func (s *byteSize) Set(text string) error {
	digits, shift := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I"), 0
	for i, unit := range []string{"K", "M", "G", "T"} {
		if rest, ok := strings.CutSuffix(digits, unit); ok && shift == 0 {
			digits, shift = rest, 10*(i+1)
		}
	}
	n, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 62-shift)
	if err != nil {
		return fmt.Errorf("'%s' is not a size such as 64M or 1G.", text)
	}
	*s = byteSize(n << shift)
	return nil
}
