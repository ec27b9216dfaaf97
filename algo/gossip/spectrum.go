package gossip

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/lanczos"
)

const (
	spectrumTolerance = 1e-10

	// The search for eigenvalues may visit so many links, which takes some tens of
	// seconds, or take leastProducts. An agent costs as much as agentCost links.
	spectrumBudget           = 3e10
	leastProducts, agentCost = 300, 12
)

// spectrum is a Laplacian's smallest and largest eigenvalue, the 0 of the all-ones
// vector aside. The zero value says that they are not known.
type spectrum struct{ second, largest float64 }

// extremes takes a closed form if there is one, and searches otherwise.
func (l laplacian) extremes() (spectrum, error) {
	known, weight := l.graph.closedForm(), 1.0
	if l.weights != nil {
		weight = l.weights[0]
	}
	if known != (spectrum{}) && weight > 0 && !slices.ContainsFunc(l.weights, func(w float64) bool { return w != weight }) {
		return spectrum{weight * known.second, weight * known.largest}, nil
	}
	return l.search(spectrumBudget)
}

func (l laplacian) search(budget float64) (spectrum, error) {
	g := l.graph
	products := int(min(max(leastProducts, budget/float64(len(g.neighbours)+agentCost*g.Agents())), math.MaxInt32))
	tooSlow := fmt.Errorf("gossip: the gap cannot be found in bounded time: these %d agents are too many for so slow a graph; "+
		"use fewer agents, more links, or a ring, a path, or a full grid or torus with %s weights", g.Agents(), Laplacian)
	// A product carries word one link further, and it must cross the graph.
	if g.Agents() > products && g.depth() > products {
		return spectrum{}, tooSlow
	}
	apply := l.operator()
	second, largest := lanczos.ZeroSumExtremes(g.Agents(), func(dst, x []float64) {
		if apply(dst, x); products == 0 {
			dst[0] = math.NaN() // This ends the search.
		}
		products--
	}, spectrumTolerance)
	switch {
	case products < 0:
		return spectrum{}, tooSlow
	case math.IsNaN(second) || math.IsNaN(largest):
		return spectrum{}, errors.New("gossip: the eigenvalues of W cannot be found; its weights are too large or too uneven")
	}
	return spectrum{second, largest}, nil
}

// depth returns how many links lie between agent 0 and the farthest from it.
func (g *Graph) depth() int {
	levels := make([]int32, g.Agents()) // 0 until an agent is reached
	levels[0] = 1
	queue := make([]int32, 1, g.Agents())
	for k := 0; k < len(queue); k++ {
		for _, next := range g.neighboursOf(int(queue[k])) {
			if levels[next] == 0 {
				levels[next], queue = levels[queue[k]]+1, append(queue, next)
			}
		}
	}
	return int(levels[queue[len(queue)-1]]) - 1
}

// closedForm knows the generator's, and those that degrees give away, so that a
// ring from a file is as quick as a generated one.
func (g *Graph) closedForm() spectrum {
	agents, greatest := g.Agents(), 0
	for agent := range agents {
		greatest = max(greatest, g.Degree(agent))
	}
	switch m, isTree := float64(agents), g.Edges() == agents-1; {
	case float64(g.Edges()) == pairs(agents):
		return spectrum{m, m}
	case greatest == 2:
		return lineSpectrum(agents, !isTree)
	case isTree && greatest == agents-1:
		return spectrum{1, m}
	}
	return g.spectrum
}

// wave is 2 − 2·cos(2π·turns), in a form that keeps its digits near 0.
func wave(turns float64) float64 {
	sine := math.Sin(math.Pi * turns)
	return 4 * sine * sine
}

// lineSpectrum is that of a path, or if closed of a ring.
func lineSpectrum(agents int, closed bool) spectrum {
	switch m := float64(agents); {
	case agents == 1:
		return spectrum{math.Inf(1), 0}
	case closed && agents > 2:
		return spectrum{wave(1 / m), wave(float64(agents/2) / m)}
	default:
		return spectrum{wave(0.5 / m), wave(0.5 - 0.5/m)}
	}
}

// latticeSpectrum adds a row's eigenvalues to a column's, unless the last row is short.
func latticeSpectrum(r request, closed bool) spectrum {
	columns, err := latticeColumns(r)
	if err != nil || r.agents%columns != 0 {
		return spectrum{}
	}
	row, column := lineSpectrum(columns, closed), lineSpectrum(r.agents/columns, closed)
	return spectrum{min(row.second, column.second), row.largest + column.largest}
}

func gridSpectrum(r request) spectrum { return latticeSpectrum(r, false) }

func torusSpectrum(r request) spectrum { return latticeSpectrum(r, true) }

// exponentialSpectrum tries every frequency, as for any circulant matrix.
func exponentialSpectrum(r request) spectrum {
	m := r.agents
	if m == 1 {
		return spectrum{}
	}
	var hops []int
	for hop := 1; hop < m; hop *= 2 {
		hops = append(hops, hop, m-hop)
	}
	slices.Sort(hops)
	waves, sums := make([]float64, m), make([]float64, m/2)
	for k := range waves {
		waves[k] = wave(float64(min(k, m-k))/float64(m)) / 2
	}
	for _, hop := range slices.Compact(hops) {
		phase := 0
		for k := range sums {
			if phase += hop; phase >= m {
				phase -= m
			}
			sums[k] += waves[phase]
		}
	}
	return spectrum{slices.Min(sums), slices.Max(sums)}
}
