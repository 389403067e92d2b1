package repo

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ParseDate reads the forms that git takes in GIT_AUTHOR_DATE: "<seconds> <zone>", with or
// without a leading "@", RFC 2822, ISO 8601 and git's own log format. No zone means local time.
func ParseDate(text string) (time.Time, error) {
	text = strings.Join(strings.Fields(text), " ")
	stamp, zone, zoned := strings.Cut(text, " ")
	digits, marked := strings.CutPrefix(stamp, "@")
	if unix, err := strconv.ParseUint(digits, 10, 40); err == nil && (marked || len(digits) > 8) {
		if !zoned {
			return time.Unix(int64(unix), 0), nil
		}
		if at, err := time.Parse("-0700", zone); err == nil {
			return time.Unix(int64(unix), 0).In(at.Location()), nil
		}
	}
	for _, layout := range []string{
		"2006-01-02T15:04:05", "2006-01-02 15:04:05", "2006-01-02T15:04", "2006-01-02 15:04", "20060102T150405",
		"Mon, 2 Jan 2006 15:04:05", "2 Jan 2006 15:04:05", "Mon Jan 2 15:04:05 2006", "Jan 2 2006 15:04:05",
		"2006.01.02 15:04:05", "2006/01/02 15:04:05", "01/02/2006 15:04:05", "02.01.2006 15:04:05",
	} {
		for _, suffix := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " Z07", " UTC", " GMT"} {
			location := time.UTC
			if suffix == "" {
				location = time.Local
			}
			if at, err := time.ParseInLocation(layout+suffix, text, location); err == nil && at.Unix() >= 0 {
				return at.Truncate(time.Second), nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("invalid date format: %s", text)
}

// ParseCutoff reads an ISO 8601 date or time as the last instant that it covers. No zone means
// UTC, and a date alone means the end of that day.
func ParseCutoff(text string) (time.Time, error) {
	for _, layout := range []string{time.DateOnly, "20060102"} {
		if day, err := time.Parse(layout, text); err == nil {
			return day.Add(24*time.Hour - time.Nanosecond), nil
		}
	}
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15", "20060102T150405"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if at, err := time.Parse(layout+zone, strings.Replace(text, " ", "T", 1)); err == nil {
				return at, nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%q is not an ISO 8601 date or time", text)
}
