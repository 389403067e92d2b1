// Package textgen makes seeded, source-like texts and edits of them, for the
// tests that compare diffs and merges with git's.
package textgen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A Generator makes texts whose lines repeat often, so that many diffs are equally short.
type Generator struct {
	random   *rand.Rand
	distinct int
	eol      string
}

// New returns the generator for seed.
func New(seed int) *Generator {
	g := &Generator{random: rand.New(rand.NewPCG(uint64(seed), 0)), eol: "\n"}
	g.distinct = 1 << g.random.IntN(10)
	if g.random.IntN(8) == 0 {
		g.eol = "\r\n"
	}
	return g
}

func (g *Generator) lines(n int) []string {
	lines := make([]string, n)
	for i := range lines {
		indent := []string{"", "\t", "\t\t", "  "}[g.random.IntN(4)]
		word := fmt.Sprint("line", g.random.IntN(g.distinct))
		lines[i] = []string{"", indent + "}", indent + word, word}[g.random.IntN(4)] + g.eol
	}
	return lines
}

// Text returns a text of n lines.
func (g *Generator) Text(n int) []byte { return g.finish(g.lines(n)) }

// Edit returns text with n stretches deleted, inserted, replaced or repeated.
func (g *Generator) Edit(text []byte, n int) []byte {
	lines := slices.Collect(strings.Lines(string(text)))
	for range n {
		at := g.random.IntN(len(lines) + 1)
		end := min(at+g.random.IntN(5), len(lines))
		if g.random.IntN(4) == 0 {
			lines = slices.Insert(lines, at, slices.Clone(lines[at:end])...)
		} else {
			lines = slices.Replace(lines, at, end, g.lines(g.random.IntN(6))...)
		}
	}
	return g.finish(lines)
}

func (g *Generator) finish(lines []string) []byte {
	text := strings.Join(lines, "")
	if g.random.IntN(8) == 0 {
		text = strings.TrimSuffix(text, g.eol)
	}
	return []byte(text)
}
