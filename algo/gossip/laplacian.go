package gossip

import "github.com/mudag-go/mudag/internal/lanczos"

// laplacian is the matrix (Lx)ᵢ = Σⱼ weightᵢⱼ·(xᵢ − xⱼ) over i's neighbours j.
// The spectrum is taken from it and not from W = I − L, where a small gap would
// lose its digits against the 1.
type laplacian struct {
	graph   *Graph
	weights []float64 // parallel to graph.neighbours; nil if all are 1
}

func weighted(g *Graph, weight func(i, j int) float64) laplacian {
	weights := make([]float64, 0, len(g.neighbours))
	for i := range g.Agents() {
		for _, j := range g.neighboursOf(i) {
			weights = append(weights, weight(i, int(j)))
		}
	}
	return laplacian{graph: g, weights: weights}
}

// operator returns the cheapest product with l for vectors that sum to zero.
func (l laplacian) operator() lanczos.Operator {
	agents := l.graph.Agents()
	if l.weights != nil {
		return l.applyWeighted
	}
	if float64(l.graph.Edges()) < 0.6*pairs(agents) {
		return l.applyUnweighted
	}
	// On such vectors a graph's Laplacian and its complement's add up to m·I.
	missing := laplacian{graph: complement(l.graph)}
	return func(dst, x []float64) {
		missing.applyUnweighted(dst, x)
		for i, own := range x {
			dst[i] = float64(agents)*own - dst[i]
		}
	}
}

// complement returns the edges that g lacks; they need not connect the agents.
func complement(g *Graph) *Graph {
	agents := g.Agents()
	c := &Graph{starts: make([]int, agents+1), neighbours: make([]int32, 0, agents*(agents-1)-len(g.neighbours))}
	for i := range agents {
		present := g.neighboursOf(i)
		for j := range agents {
			if len(present) > 0 && int(present[0]) == j {
				present = present[1:]
			} else if j != i {
				c.neighbours = append(c.neighbours, int32(j))
			}
		}
		c.starts[i+1] = len(c.neighbours)
	}
	return c
}

func (l laplacian) applyUnweighted(dst, x []float64) {
	starts, neighbours := l.graph.starts, l.graph.neighbours
	for i, own := range x {
		// Two sums, so that an addition need not wait for the one before.
		var even, odd float64
		k, end := starts[i], starts[i+1]
		for ; k+1 < end; k += 2 {
			even += own - x[neighbours[k]]
			odd += own - x[neighbours[k+1]]
		}
		if k < end {
			even += own - x[neighbours[k]]
		}
		dst[i] = even + odd
	}
}

func (l laplacian) applyWeighted(dst, x []float64) {
	starts, neighbours := l.graph.starts, l.graph.neighbours
	weights := l.weights[:len(neighbours)]
	for i, own := range x {
		sum := 0.0
		for k, end := starts[i], starts[i+1]; k < end; k++ {
			sum += weights[k] * (own - x[neighbours[k]])
		}
		dst[i] = sum
	}
}
