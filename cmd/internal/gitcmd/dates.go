package gitcmd

import (
	"fmt"
	"time"
)

const defaultDate = "Mon Jan 2 15:04:05 2006 -0700"

func appendDate(out []byte, when time.Time, style string) []byte {
	switch style {
	case "iso":
		return when.AppendFormat(out, "2006-01-02 15:04:05 -0700")
	case "iso-strict":
		return when.AppendFormat(out, "2006-01-02T15:04:05-07:00")
	case "rfc":
		return when.AppendFormat(out, "Mon, 2 Jan 2006 15:04:05 -0700")
	case "short":
		return when.AppendFormat(out, time.DateOnly)
	case "raw":
		return when.AppendFormat(fmt.Append(out, when.Unix()), " -0700")
	case "unix":
		return fmt.Append(out, when.Unix())
	case "relative":
		return append(out, ago(time.Since(when))...)
	}
	return when.AppendFormat(out, defaultDate)
}

func ago(age time.Duration) string {
	const day = 24 * time.Hour
	if age < 0 {
		return "in the future"
	}
	unit, name := 365*day, "year"
	for _, u := range []struct {
		length, upTo time.Duration
		name         string
	}{
		{30 * day, 365 * day, "month"}, {7 * day, 70 * day, "week"}, {day, 14 * day, "day"},
		{time.Hour, 36 * time.Hour, "hour"}, {time.Minute, 90 * time.Minute, "minute"}, {time.Second, 90 * time.Second, "second"},
	} {
		if age < u.upTo {
			unit, name = u.length, u.name
		}
	}
	n := age.Round(unit) / unit
	if n != 1 {
		name += "s"
	}
	return fmt.Sprintf("%d %s ago", int64(n), name)
}
