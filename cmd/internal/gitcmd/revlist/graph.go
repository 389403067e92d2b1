package revlist

import (
	"slices"
	"strings"

	"github.com/vostfs/vost/repo"
)

// A Graph draws the lines of git log --graph. Each lane is a line of history
// on its way down to a commit, and takes two character cells.
// The zero value is ready for the first commit.
type Graph struct {
	// Spaced says that a blank line, drawn with Rows.Gap, separates commits.
	Spaced bool

	lanes, nextLanes []repo.ID // above and below the current commit
	// cells has, for each character cell, the index in nextLanes to which the line in it is heading.
	cells []int
	width int

	commit  Node
	lane    int  // of commit
	leftFan bool // the first parent of a merge lies to the left
	growth  int  // how many lanes a merge pushes those on its right aside

	// What the row just drawn leaves for the next commit's row to continue.
	fannedFrom int   // lanes right of this slant right, unless it is -1
	slanting   []int // cells as the last collapsing row drew them
}

const free = -1

// Rows is the drawing for one commit.
type Rows struct {
	// Gap is for a blank line between the previous commit and this one.
	Gap string
	// Above makes room for an octopus merge, and Below settles the lanes again.
	Above, Below []string
	// Commit has the star, and Rest is for every line after Below.
	Commit, Rest string
}

// Draw returns the rows for the next commit of a topological list.
func (g *Graph) Draw(n Node) Rows {
	fannedFrom, slanting, grew := g.fannedFrom, g.slanting, g.growth > 0
	if g.commit.Commit == nil {
		fannedFrom = free
	}
	g.place(n)
	rows := Rows{Above: g.makeRoom(fannedFrom), Rest: g.pad(strings.Repeat("| ", len(g.nextLanes)))}
	if g.Spaced || len(rows.Above) > 0 {
		fannedFrom, slanting = free, nil
	} else if !grew {
		fannedFrom = free
	}
	if rows.Gap = g.gapRow(); g.Spaced && len(rows.Above) > 0 {
		rows.Gap, rows.Above = rows.Above[0], rows.Above[1:]
	}
	rows.Commit = g.commitRow(fannedFrom, slanting)
	g.fannedFrom, g.slanting = free, nil
	if len(n.Edges) > 1 {
		rows.Below, g.fannedFrom = append(rows.Below, g.fanRow()), g.lane
	}
	for !g.settled() {
		rows.Below, g.fannedFrom = append(rows.Below, g.collapseRow()), free
	}
	return rows
}

// place works out the lanes below n, and where each line is on its way there.
func (g *Graph) place(n Node) {
	g.commit, g.lanes, g.nextLanes = n, g.nextLanes, nil
	g.cells = slices.Repeat([]int{free}, 2*(len(g.lanes)+len(n.Edges)))
	g.width, g.growth, g.leftFan = 0, 0, false
	if g.lane = slices.Index(g.lanes, n.ID); g.lane < 0 {
		g.lane = len(g.lanes)
	}
	for i := range g.laneCount() {
		if i != g.lane {
			g.lead(g.laneFor(g.lanes[i]))
			continue
		}
		for k, parent := range n.Edges {
			if to := g.laneFor(parent); k == 0 && len(n.Edges) > 1 {
				g.leadFirstParent(to)
			} else {
				g.lead(to)
			}
		}
		if len(n.Edges) == 0 {
			g.width += 2
		}
	}
	for len(g.cells) > 1 && g.cells[len(g.cells)-1] == free {
		g.cells = g.cells[:len(g.cells)-1]
	}
}

// laneCount counts the lanes of the commit's own row, which may start a new one.
func (g *Graph) laneCount() int { return max(len(g.lanes), g.lane+1) }

func (g *Graph) laneFor(id repo.ID) int {
	if !slices.Contains(g.nextLanes, id) {
		g.nextLanes = append(g.nextLanes, id)
	}
	return slices.Index(g.nextLanes, id)
}

func (g *Graph) lead(to int) {
	if g.growth > 0 && g.cells[g.width-2] == to {
		g.growth = -1 // the merge's last line joins this one at once
		return
	}
	g.cells[g.width] = to
	g.width += 2
}

func (g *Graph) leadFirstParent(to int) {
	distance := g.lane - to
	if g.leftFan = distance > 0; g.leftFan {
		g.cells[g.width-max(2*distance-3, 1)] = to
		g.growth = len(g.commit.Edges) - 2
		return
	}
	g.lead(to)
	g.growth = len(g.commit.Edges) - 1
}

func (g *Graph) settled() bool {
	for i, to := range g.cells {
		if to != free && to != i/2 {
			return false
		}
	}
	return true
}

func (g *Graph) pad(row string) string { return row + strings.Repeat(" ", max(g.width-len(row), 0)) }
