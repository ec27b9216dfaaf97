package gossip

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func squareOf(entries ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(entries))))
	return mat.NewDense(n, n, entries)
}

func TestNetworkFromMatrix(t *testing.T) {
	lazy := squareOf(0.75, 0.25, 0, 0.25, 0.5, 0.25, 0, 0.25, 0.75)
	signed := squareOf(0.8, 0.25, -0.05, 0.25, 0.5, 0.25, -0.05, 0.25, 0.8)
	own := weightedBy(t, generated(t, "random", 40, 1), Metropolis)
	for _, c := range []struct {
		name        string
		given, want mat.Matrix
		links       int
	}{
		{"one agent", squareOf(1), squareOf(1), 0},
		{"kept as given", lazy, lazy, 4},
		{"negative entry", signed, signed, 6},
		{"a network's own", own.Matrix(), own.Matrix(), own.Links()},
		{"shifted", squareOf(0, 1, 1, 0), squareOf(0.5, 0.5, 0.5, 0.5), 2},
		{"repaired", squareOf(0.75+3e-10, 0.25+2e-10, 0.25-2e-10, 0.75), squareOf(0.75, 0.25, 0.25, 0.75), 2},
		{
			"one-sided dust",
			squareOf(0.75, 0.25, 0, 0.25, 0.5, 0.25, 2e-10, 0.25, 0.75),
			squareOf(0.75-1e-10, 0.25, 1e-10, 0.25, 0.5, 0.25, 1e-10, 0.25, 0.75-1e-10),
			6,
		},
	} {
		network, err := NetworkFromMatrix(c.given)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		checkNetwork(t, c.name, network, c.want)
		if network.Links() != c.links {
			t.Errorf("%s: %d links, want %d", c.name, network.Links(), c.links)
		}
	}
}

func TestNetworkFromMatrixRefusals(t *testing.T) {
	for want, w := range map[string]mat.Matrix{
		"W is nil":                            nil,
		"at least one agent":                  &mat.Dense{},
		"2 × 3; it must be square":            mat.NewDense(2, 3, nil),
		"row 1: column 0 holds NaN":           squareOf(0.5, 0.5, math.NaN(), 0.5),
		"(0, 1) is 0.5 but entry (1, 0) is 0": squareOf(0.5, 0.5, 0, 1),
		"row 1 of W sums to 0.9;":             squareOf(0.5, 0.5, 0.5, 0.4),
		"2 components, of sizes 2 and 1":      squareOf(0.5, 0.5, 0, 0.5, 0.5, 0, 0, 0, 1),
		"eigenvalue 1.5 besides":              squareOf(1.25, -0.25, -0.25, 1.25),
		"eigenvalue 1 besides":                squareOf(1, 1e-20, 1e-20, 1),
	} {
		_, err := NetworkFromMatrix(w)
		checkRefusal(t, err, want)
	}
}
