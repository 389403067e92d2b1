package gitcmd

import (
	"bytes"
	"io"
	"slices"

	"github.com/spf13/pflag"

	"github.com/vostfs/vost/cmd/internal/gitcmd/revlist"
	"github.com/vostfs/vost/repo"
	"github.com/vostfs/vost/repo/diff"
	"github.com/vostfs/vost/repo/worktree"
)

// A logPrinter prints one commit after another, with their changes.
type logPrinter struct {
	commits commitFormat
	changes changeFormat
	paths   worktree.Pathspec
	drawing *revlist.Graph // nil without --graph
	// mergeDiffs shows a merge against its first parent, and combined against all. Otherwise it has no changes.
	mergeDiffs, combined bool

	started bool
	text    []byte // reused
}

func (p *logPrinter) declare(flags *pflag.FlagSet) {
	p.commits.declare(flags)
	p.changes.declare(flags)
}

func (p *logPrinter) print(s *session, n revlist.Node) error {
	var rows revlist.Rows
	gap := p.started && p.commits.separated
	if p.drawing != nil {
		p.drawing.Spaced = gap && p.commits.style != ""
		rows = p.drawing.Draw(n)
	}
	if gap && p.commits.style != "" {
		s.Printf("%s", rows.Gap)
	}
	if p.started = true; gap {
		_ = s.Stdout.WriteByte('\n') // an error stays with the writer
	}
	p.text = p.commits.appendCommit(s, p.text[:0], n.Commit)
	if p.commits.template != "" && !p.commits.separated {
		p.text = append(p.text, '\n')
	}
	var w io.Writer = s.Stdout
	if p.drawing != nil {
		for _, row := range rows.Above {
			s.Printf("%s\n", row)
		}
		w = &margin{w: w, rows: append([]string{rows.Commit}, rows.Below...), rest: rows.Rest}
	}
	if _, err := w.Write(p.text); err != nil {
		return err
	}
	if m, ok := w.(*margin); ok {
		m.drain()
	}
	if !p.changes.any() || len(n.Parents) > 1 && !p.mergeDiffs && !p.combined {
		return nil
	}
	return p.printChanges(s, w, n.Commit, len(rows.Rest))
}

func (p *logPrinter) printChanges(s *session, w io.Writer, c *repo.Commit, indent int) error {
	format, combined := p.changes, p.combined && len(c.Parents) > 1
	pairs, err := p.pairsAgainst(s, c.Parent(), c)
	if err != nil || len(pairs) == 0 && !combined {
		return err
	}
	if hasHeader := p.commits.style != "" || p.commits.template != ""; hasHeader && (p.commits.style != "oneline" || combined) {
		separator := "\n"
		if format.stat && format.patch && !combined {
			separator = "---\n"
		}
		if _, err := io.WriteString(w, separator); err != nil {
			return err
		}
	}
	printer := s.printer(s.repo.Objects, format.context)
	printer.Width -= indent
	if !combined {
		return format.print(s, w, printer, pairs)
	}
	merged, err := p.mergedFiles(s, c, pairs)
	if err != nil {
		return err
	}
	if format.patch = false; format.names() {
		pairs = slices.DeleteFunc(pairs, func(pair diff.Pair) bool {
			return !slices.ContainsFunc(merged, func(m diff.Merged) bool { return m.Path == pair.Path })
		})
	}
	err = format.print(s, w, printer, pairs)
	for i := 0; err == nil && i < len(merged) && p.changes.patch && !format.names(); i++ {
		err = printer.Combined(s.colourPatches(w), merged[i])
	}
	return err
}

func (p *logPrinter) pairsAgainst(s *session, parent repo.ID, c *repo.Commit) ([]diff.Pair, error) {
	changes, err := s.commitChanges(parent, c.ID)
	if err != nil {
		return nil, err
	}
	pairs, err := p.changes.pairs(s.repo.Objects, p.paths.Filter(changes))
	return p.changes.filter(pairs), err
}

// mergedFiles returns the files of a merge that differ from every parent, given those that differ from the first.
func (p *logPrinter) mergedFiles(s *session, c *repo.Commit, first []diff.Pair) (merged []diff.Merged, err error) {
	for _, pair := range first {
		merged = append(merged, diff.Merged{Path: pair.Path, Parents: []repo.Entry{pair.Old}, Result: pair.New})
	}
	for _, parent := range c.Parents[1:] {
		pairs, err := p.pairsAgainst(s, parent, c)
		if err != nil {
			return nil, err
		}
		old := map[repo.Path]repo.Entry{}
		for _, pair := range pairs {
			old[pair.Path] = pair.Old
		}
		kept := merged[:0]
		for _, m := range merged {
			if e, differs := old[m.Path]; differs {
				m.Parents = append(m.Parents, e)
				kept = append(kept, m)
			}
		}
		merged = kept
	}
	return merged, nil
}

// A margin starts each line written to it with the next row of the graph.
type margin struct {
	w       io.Writer
	rows    []string
	rest    string // once rows are used up
	midLine bool
}

func (m *margin) Write(text []byte) (int, error) {
	var out []byte
	for line := range bytes.Lines(text) {
		if !m.midLine && len(m.rows) > 0 {
			out, m.rows = append(out, m.rows[0]...), m.rows[1:]
		} else if !m.midLine {
			out = append(out, m.rest...)
		}
		out, m.midLine = append(out, line...), line[len(line)-1] != '\n'
	}
	_, err := m.w.Write(out)
	return len(text), err
}

// drain prints the rows that the text was too short for. An error stays with the writer below.
func (m *margin) drain() {
	for _, row := range m.rows {
		if m.midLine {
			_, _ = io.WriteString(m.w, "\n"+row)
		} else {
			_, _ = io.WriteString(m.w, row+"\n")
		}
	}
	m.rows = nil
}
