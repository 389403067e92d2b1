package revlist

import (
	"slices"
	"strings"
)

// dashed is the number of parents that an octopus merge reaches sideways.
func (g *Graph) dashed() int {
	if g.leftFan {
		return max(len(g.commit.Edges)-3, 0)
	}
	return max(len(g.commit.Edges)-2, 0)
}

// makeRoom bends the lanes right of an octopus merge out of its way.
func (g *Graph) makeRoom(fannedFrom int) (rows []string) {
	for step := 0; step < 2*g.dashed() && g.lane < len(g.lanes)-1; step++ {
		row := ""
		for i := range g.lanes {
			switch {
			case i == g.lane:
				row += "| " + strings.Repeat(" ", step)
			case i > g.lane && (step > 0 || fannedFrom != free && i > fannedFrom):
				row += `\ `
			default:
				row += "| "
			}
		}
		rows = append(rows, g.pad(row))
	}
	return rows
}

func (g *Graph) gapRow() string {
	row := ""
	for i := range g.lanes {
		if extra := len(g.commit.Edges) - 2; i == g.lane && extra > 0 {
			row += "|" + strings.Repeat("  ", extra)
		} else {
			row += "| "
		}
	}
	return g.pad(row)
}

func (g *Graph) commitRow(fannedFrom int, slanting []int) string {
	row := ""
	for i := range g.laneCount() {
		pushed := i > g.lane && g.growth > 0
		switch {
		case i == g.lane && g.dashed() > 0:
			row += "*" + strings.Repeat("-", 2*g.dashed()-1) + ". "
		case i == g.lane:
			row += "* "
		case pushed && (g.growth > 1 || fannedFrom != free && i > fannedFrom):
			row += `\ `
		case !pushed && 2*i+1 < len(slanting) && slanting[2*i+1] == i && (2*i >= len(g.cells) || g.cells[2*i] < i):
			row += "/ "
		default:
			row += "| "
		}
	}
	return g.pad(row)
}

// fanRow draws the lines from a merge to its parents.
func (g *Graph) fanRow() string {
	row, passedParent := "", false
	for i := range g.laneCount() {
		switch {
		case i == g.lane:
			row += g.fan()
		case i > g.lane && g.growth > 0:
			row += `\ `
		case i > g.lane:
			row += "| "
		case g.leftFan && i == g.lane-1:
			row += "|"
		case passedParent:
			row += "|_"
		default:
			row += "| "
		}
		passedParent = passedParent || i < g.lane && g.lanes[i] == g.commit.Edges[0]
	}
	return g.pad(row)
}

func (g *Graph) fan() string {
	fan := "|"
	if g.leftFan {
		fan = "/|"
	}
	rightward := len(g.commit.Edges) - len(fan)
	if fan += strings.Repeat(`\ `, rightward); g.growth > 0 {
		return fan
	}
	if fan = strings.TrimSuffix(fan, " "); g.growth == 0 {
		fan += " "
	}
	return fan
}

// collapseRow moves each line that is not yet in its lane one cell left, or two
// to cross another. One line in a row may run the whole way, horizontally.
func (g *Graph) collapseRow() string {
	next := slices.Repeat([]int{free}, len(g.cells))
	runFrom, runTo := free, free
	for i, to := range g.cells {
		if to == free {
			continue
		}
		if 2*to == i {
			next[i] = to
			continue
		}
		from := i
		if next[i-1] == to {
			continue
		} else if next[i-1] != free {
			from--
		}
		if next[from-1] = to; runFrom == free {
			runFrom, runTo = from, to
			for j := 2*to + 3; j < i-2; j += 2 {
				next[j] = to
			}
		}
	}
	g.slanting = slices.Clone(next)
	if next[len(next)-1] == free {
		next = next[:len(next)-1]
	}
	row, running := make([]byte, len(next)), false
	for i, to := range next {
		switch {
		case to == free:
			row[i] = ' '
		case 2*to == i:
			row[i] = '|'
		case to == runTo && i != runFrom-1:
			if row[i], running = '_', true; i != 2*to+3 {
				next[i] = free
			}
		default:
			if row[i] = '/'; running && i < runFrom {
				next[i] = free
			}
		}
	}
	g.cells = next
	return g.pad(string(row))
}
