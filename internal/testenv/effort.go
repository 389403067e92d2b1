package testenv

import (
	"flag"
	"os"
	"strconv"
	"testing"
)

// Rounds returns how often a random test repeats: VOST_ROUNDS if that is set, else quick, and a
// third of it under -short.
func Rounds(t testing.TB, quick int) int {
	t.Helper()
	if testing.Short() {
		quick = (quick + 2) / 3
	}
	return number(t, "VOST_ROUNDS", quick)
}

// Seed returns the seed of a random test: VOST_SEED if that is set, else 1.
func Seed(t testing.TB) uint64 {
	t.Helper()
	return uint64(number(t, "VOST_SEED", 1))
}

func number(t testing.TB, variable string, unset int) int {
	t.Helper()
	text := os.Getenv(variable)
	if text == "" {
		return unset
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		t.Fatalf("%s=%s: want a number above zero", variable, text)
	}
	return n
}

// TuneRapid gives rapid Rounds and Seed until the test ends, unless its own flags say otherwise.
// Under -short rapid itself runs a fifth of the rounds, so quick must be at least five.
// The flags are global, so two tests that call it must not run in parallel.
func TuneRapid(t testing.TB, quick, steps int) {
	t.Helper()
	values := map[string]string{
		"rapid.checks": strconv.Itoa(number(t, "VOST_ROUNDS", quick)), "rapid.seed": strconv.FormatUint(Seed(t), 10),
		"rapid.steps": strconv.Itoa(steps), "rapid.nofailfile": "true",
	}
	flag.Visit(func(given *flag.Flag) { delete(values, given.Name) })
	for name, value := range values {
		option := flag.Lookup(name).Value
		old := option.String()
		t.Cleanup(func() { _ = option.Set(old) })
		if err := option.Set(value); err != nil {
			t.Fatal(err)
		}
	}
}

// MemoryDir is t.TempDir in memory, where the system has such a place. It is for tests that sync
// thousands of times and do not depend on it.
func MemoryDir(t testing.TB) string {
	t.Helper()
	dir, err := os.MkdirTemp("/dev/shm", "vost-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	})
	return dir
}
