package gossip

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/sparse"
)

// entryTolerance admits a matrix that was written out with ten digits or so.
const entryTolerance = 1e-9

// NetworkFromMatrix returns the network with a gossip matrix of the caller's
// own. The matrix must be square and symmetric with rows that sum to 1, the last
// two to within 1e-9. Its non-zero entries must connect the agents, and all its
// eigenvalues but one must be below 1. Entries may be negative.
//
// The network holds a repaired copy: mirrored entries are averaged, and the
// diagonal is set so that rows sum to 1. If the smallest eigenvalue λ is
// negative, W becomes (W − λI)/(1 − λ), as with [Metropolis] weights.
func NetworkFromMatrix(w mat.Matrix) (*Network, error) {
	if isnil.Value(w) {
		return nil, errors.New("gossip: W is nil")
	}
	agents, columns := w.Dims()
	if agents != columns {
		return nil, fmt.Errorf("gossip: W is %d × %d; it must be square", agents, columns)
	}
	if err := checkSize(agents, 0); err != nil {
		return nil, fmt.Errorf("gossip: W: %w", err)
	}
	entries, err := sparse.FromMatrix(w)
	if err != nil {
		return nil, fmt.Errorf("gossip: W: %w", err)
	}
	edges, err := checkedEdges(entries)
	if err != nil {
		return nil, err
	}
	if parts := findComponents(agents, edges); parts.count > 1 {
		return nil, fmt.Errorf("gossip: W is not connected: %w", parts)
	}
	mean := func(i, j int) float64 { return (entries.At(i, j) + entries.At(j, i)) / 2 }
	return weighted(assemble(agents, edges), mean).network()
}

// checkedEdges checks w's symmetry and row sums, and returns the pairs that have
// a weight.
func checkedEdges(w *sparse.CSR) ([]edge, error) {
	agents, _ := w.Dims()
	var edges []edge
	for i := range agents {
		indices, values := w.Row(i)
		for k, j := range indices {
			value, mirrored := values[k], w.At(int(j), i)
			if math.Abs(value-mirrored) > entryTolerance {
				return nil, fmt.Errorf("gossip: W is not symmetric: entry (%d, %d) is %v but entry (%[2]d, %[1]d) is %[4]v", i, j, value, mirrored)
			}
			// A pair is taken from its upper entry, unless only the lower is there.
			if value+mirrored != 0 && (i < int(j) || i > int(j) && mirrored == 0) {
				edges = append(edges, edge{int32(i), j})
			}
		}
		if sum := floats.SumCompensated(values); !(math.Abs(sum-1) <= entryTolerance) {
			return nil, fmt.Errorf("gossip: row %d of W sums to %.12g; every row must sum to 1", i, sum)
		}
	}
	if err := checkSize(agents, float64(len(edges))); err != nil {
		return nil, fmt.Errorf("gossip: W: %w", err)
	}
	return edges, nil
}
