package gossip_test

import (
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/sparse"
)

func TestNilAndZeroValuesAreRefused(t *testing.T) {
	for _, g := range []graph.Undirected{nil, (*simple.UndirectedGraph)(nil), new(simple.UndirectedGraph), graph.Undirect{}} {
		if _, err := gossip.FromGonum(g); err == nil {
			t.Errorf("FromGonum took %#v", g)
		}
	}
	for _, w := range []mat.Matrix{nil, (*mat.Dense)(nil), (*sparse.CSR)(nil), new(mat.Dense), new(sparse.CSR), mat.Transpose{}} {
		if _, err := gossip.NetworkFromMatrix(w); err == nil {
			t.Errorf("NetworkFromMatrix took %#v", w)
		}
	}
	for _, g := range []*gossip.Graph{nil, {}} {
		if _, err := gossip.NewNetwork(g, ""); err == nil {
			t.Errorf("NewNetwork took %#v", g)
		}
	}
	for _, n := range []*gossip.Network{nil, {}} {
		if _, err := n.Recurrence(gossip.Polynomial{Mixer: gossip.Plain, Rounds: 1}); err == nil {
			t.Errorf("Recurrence took %#v", n)
		}
	}
}
