package gossip

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/sparse"
)

// Weights names a rule for weighting a graph's edges. Empty means [Laplacian].
type Weights string

const (
	// Laplacian is W = I − Lap/λmax(Lap) for the graph's Laplacian Lap. Every
	// entry off the diagonal is the very same float64.
	Laplacian Weights = "laplacian"

	// Metropolis gives an edge the weight 1/(1 + the larger degree of its ends).
	// If the smallest eigenvalue λ of that matrix is negative, W becomes
	// (W − λI)/(1 − λ), whose smallest is 0.
	Metropolis Weights = "metropolis"
)

// rounding is how near to 0 an eigenvalue of W must be to count as 0.
const rounding = 1e-12

// minGap is the least gap that can be told from none.
const minGap = 1e-14

// Network is a gossip matrix W and its gap. W is symmetric, its rows sum to 1,
// and its eigenvalues lie in [0, 1] up to rounding, only one of them being 1.
// That of [NewDirectedNetwork] is not symmetric, and its gap is an estimate of 1 − |λ₂|.
// A Network is immutable and safe for concurrent use.
type Network struct {
	matrix *sparse.CSR
	gap    float64
	// shares is nil unless it is directed.
	shares []float64
}

// NewNetwork weights the edges of g by the rule w.
//
// The gap has a closed form for rings, paths, stars and complete graphs, for generated
// exponential graphs and full tori, and for full grids with Laplacian weights. For
// others the work is bounded, and a graph that is both vast and slow is an error.
func NewNetwork(g *Graph, w Weights) (*Network, error) {
	if g == nil || g.Agents() == 0 {
		return nil, errors.New("gossip: the graph is nil or empty; make one with NewGraph, FromGonum or Generate")
	}
	edgeBytes := matrixEdgeBytes
	if w == Metropolis {
		edgeBytes += weightEdgeBytes
	}
	if err := checkRoom(g.Agents(), float64(g.Edges()), edgeBytes); err != nil {
		return nil, fmt.Errorf("gossip: %w", err)
	}
	switch w {
	case Laplacian, "":
		return laplacian{graph: g}.network()
	case Metropolis:
		return weighted(g, func(i, j int) float64 { return 1 / float64(1+max(g.Degree(i), g.Degree(j))) }).network()
	}
	return nil, fmt.Errorf("gossip: unknown weights %q; the choices are %s and %s", w, Laplacian, Metropolis)
}

// Agents returns the number of agents, which is 0 for a nil or zero Network.
func (n *Network) Agents() int {
	if n == nil || n.matrix == nil {
		return 0
	}
	agents, _ := n.matrix.Dims()
	return agents
}

// Matrix returns W. Every diagonal entry is stored, even one that is zero.
func (n *Network) Matrix() *sparse.CSR { return n.matrix }

// Gap returns 1 − λ₂, where λ₂ is W's second largest eigenvalue. It is exactly 1
// if one round brings full agreement, as for a complete graph or a single agent.
//
// Its error is at most about 1e-10 of itself or 1e-14, whichever is larger.
func (n *Network) Gap() float64 { return n.gap }

// Thinned returns the mean network of one whose links are each down with that probability, from 0 to below 1.
func (n *Network) Thinned(failure float64) *Network {
	starts, indices, values := csrview.Arrays(n.matrix)
	weights := make([]float64, len(values))
	for i := range n.Agents() {
		for k := starts[i]; k < starts[i+1]; k++ {
			if weights[k] = (1 - failure) * values[k]; int(indices[k]) == i {
				weights[k] += failure
			}
		}
	}
	matrix, err := sparse.NewCSR(n.Agents(), n.Agents(), starts, indices, weights)
	if err != nil {
		panic(err) // the failure is not finite
	}
	return &Network{matrix: matrix, gap: (1 - failure) * n.gap, shares: n.shares}
}

// Links returns the number of entries off W's diagonal, which is how many
// vectors are sent in a round.
func (n *Network) Links() int { return n.matrix.NNZ() - n.Agents() }

// network returns W = I − l/scale. Weights that were chosen are scaled only if W
// would otherwise have a negative eigenvalue.
func (l laplacian) network() (*Network, error) {
	scale, gap := 1.0, 1.0
	if l.graph.Agents() > 1 {
		ends, err := l.extremes()
		if err != nil {
			return nil, err
		}
		if l.weights == nil || ends.largest > 1+rounding {
			scale = ends.largest
		}
		if gap = ends.second / scale; gap < minGap {
			return nil, fmt.Errorf("gossip: W has the eigenvalue %.15g besides the 1 of agreement; it must be below 1 for the agents to come to agree", 1-ends.second)
		}
		if gap > 1-rounding {
			gap = 1
		}
	}
	matrix, err := l.gossipMatrix(scale)
	if err != nil {
		return nil, fmt.Errorf("gossip: W: %w", err)
	}
	return &Network{matrix: matrix, gap: gap}, nil
}

func (l laplacian) gossipMatrix(scale float64) (*sparse.CSR, error) {
	g, agents := l.graph, l.graph.Agents()
	starts := make([]int, agents+1)
	indices := make([]int32, 0, len(g.neighbours)+agents)
	values := make([]float64, 0, cap(indices))
	for i := range agents {
		neighbours, total := g.neighboursOf(i), 0.0
		for k := range neighbours {
			weight := 1.0
			if l.weights != nil {
				weight = l.weights[g.starts[i]+k]
			}
			values = append(values, weight/scale)
			total += weight
		}
		before, _ := slices.BinarySearch(neighbours, int32(i))
		indices = slices.Insert(append(indices, neighbours...), starts[i]+before, int32(i))
		values = slices.Insert(values, starts[i]+before, 1-total/scale)
		starts[i+1] = len(values)
	}
	return sparse.NewCSR(agents, agents, starts, indices, values)
}
