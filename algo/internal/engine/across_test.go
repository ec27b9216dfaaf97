package engine

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/kernels"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func evenLayout(g *ranks.Group, agents int) Layout {
	starts := make([]int, g.Size()+1)
	for rank := range starts {
		starts[rank], _ = ranks.Block(agents, rank, g.Size())
	}
	return Layout{g, starts}
}

// One engine goes through all the cases, as when a working set or K changes in a run.
func TestOnRanksMixesMatchOneProcessEitherWay(t *testing.T) {
	const agents = 401
	network := must(gossip.NewNetwork(must(gossip.Generate("exponential", agents, 0)), gossip.Laplacian))
	testenv.OnRanks(t, func(t *testing.T, g *ranks.Group) {
		e := New(t.Context(), evenLayout(g, agents), 2)
		defer e.Close()
		e.Resize(1)
		a, b := e.NewState(), e.NewState()
		for _, c := range []struct{ dim, rounds, leastWaves int }{{20, 5, 0}, {130, 5, 1}, {1501, 5, 2}, {1501, 1, 0}, {257, 4, 1}, {20, 4, 0}} {
			e.Resize(c.dim)
			p := gossip.Polynomial{Mixer: gossip.FastMix, Rounds: c.rounds}
			if err := e.SetMixer(network, p); err != nil {
				t.Fatal(err)
			}
			waves := 0
			if e.transposition != nil {
				waves = 1 + (c.dim-1)/(g.Size()*e.transposition.width)
			}
			if waves < c.leastWaves || (waves > 0) != (c.leastWaves > 0) {
				t.Errorf("%+v takes %d waves", c, waves)
			}
			want := mat.NewDense(agents, c.dim, nil)
			want.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i*i + 3*j)) }, want)
			a.Copy(want.Slice(e.First, e.First+e.Agents, 0, c.dim))
			e.Set(b, kernels.Term{Scale: 0.5, Matrix: a})
			e.Mix(a, kernels.Term{Scale: 2, Matrix: a}, kernels.Term{Scale: -2, Matrix: b})
			e.Flush()
			must(network.Recurrence(p)).Apply(want, want)
			for i := range e.Agents {
				if !floats.EqualApprox(a.RawRowView(i), want.RawRowView(e.First+i), 1e-13) {
					t.Errorf("%+v: agent %d differs", c, e.First+i)
					break
				}
			}
		}
	})
}

func TestRoundTraffic(t *testing.T) {
	for graph, want := range map[string]traffic{"ring": {6, 6}, "path": {4, 4}, "complete": {6, 18}, "star": {4, 8}} {
		network := must(gossip.NewNetwork(must(gossip.Generate(graph, 9, 0)), gossip.Laplacian))
		if got := (Layout{Starts: []int{0, 3, 6, 9}}).roundTraffic(network.Matrix()); got != want {
			t.Errorf("%s: got %+v, want %+v", graph, got, want)
		}
	}
}
