package schedule

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunsAfterQuietAtTheLatestAndOnRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const s = time.Second
		start := time.Now()
		var runs []time.Duration
		j := New(func() {
			runs = append(runs, time.Since(start))
			time.Sleep(s / 4)
		}, 2*s, 5*s)
		j.Touch()
		time.Sleep(10 * s)
		for range 7 { // at 10 to 16 seconds
			j.Touch()
			time.Sleep(s + time.Millisecond)
		}
		time.Sleep(time.Until(start.Add(30 * s)))
		j.Retry()
		time.Sleep(s + s/8)
		j.At(time.Now()) // during a run, so it follows that
		time.Sleep(5 * s)
		j.Touch()
		j.Taken()
		time.Sleep(5 * s)
		j.Touch()
		j.Stop()
		time.Sleep(5 * s)
		for i := range runs {
			runs[i] = runs[i].Round(s / 4)
		}
		if want := []time.Duration{2 * s, 15 * s, 18 * s, 31 * s, 31*s + s/4}; !slices.Equal(runs, want) {
			t.Fatalf("ran at %v, want %v", runs, want)
		}
	})
}
