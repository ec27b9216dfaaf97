package gossip

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/testenv"
)

func weightedBy(tb testing.TB, g *Graph, w Weights) *Network {
	tb.Helper()
	network, err := NewNetwork(g, w)
	if err != nil {
		tb.Fatal(err)
	}
	return network
}

func risingEigenvalues(t *testing.T, a mat.Matrix) []float64 {
	t.Helper()
	n, _ := a.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), false) {
		t.Fatal("EigenSym failed")
	}
	return eigen.Values(nil)
}

// definedMatrix builds W from its definition, densely.
func definedMatrix(t *testing.T, g *Graph, rule Weights) *mat.Dense {
	m := g.Agents()
	w := mat.NewDense(m, m, nil)
	for i := range m {
		for _, j := range g.neighboursOf(i) {
			weight := 1.0
			if rule == Metropolis {
				weight /= 1 + math.Max(float64(g.Degree(i)), float64(g.Degree(int(j))))
			}
			w.Set(i, int(j), weight)
		}
		w.Set(i, i, 1-floats.Sum(w.RawRowView(i)))
	}
	shift := min(0, risingEigenvalues(t, w)[0])
	for i := range m {
		w.Set(i, i, w.At(i, i)-shift)
	}
	w.Scale(1/(1-shift), w)
	return w
}

func checkNetwork(t *testing.T, name string, network *Network, want mat.Matrix) {
	t.Helper()
	w, m := network.Matrix(), network.Agents()
	if !mat.EqualApprox(w, want, 1e-12) || !mat.Equal(w, w.T()) {
		t.Errorf("%s: W is not the defined matrix, or not exactly symmetric", name)
	}
	for i := range m {
		if _, values := w.Row(i); math.Abs(floats.Sum(values)-1) > 1e-14 {
			t.Errorf("%s: row %d sums to %v", name, i, floats.Sum(values))
		}
	}
	spectrum, gap := risingEigenvalues(t, w), 1.0
	if m > 1 {
		gap = 1 - spectrum[m-2]
	}
	if spectrum[0] < -1e-12 || !(math.Abs(network.Gap()-gap) <= 1e-10*gap) {
		t.Errorf("%s: gap %v, want %v; smallest eigenvalue %v", name, network.Gap(), gap, spectrum[0])
	}
}

func TestNetworksMatchTheirDefinitions(t *testing.T) {
	for _, generator := range generators {
		for _, agents := range []int{1, 2, 3, 4, 5, 6, 7, 9, 12, 16, 23, 37, 64, 100} {
			g := generated(t, generator.name, agents, uint64(agents))
			for _, rule := range []Weights{Laplacian, Metropolis} {
				name := fmt.Sprint(generator.name, " on ", agents, " agents, ", rule)
				network := weightedBy(t, g, rule)
				checkNetwork(t, name, network, definedMatrix(t, g, rule))
				if network.Agents() != agents || network.Links() != 2*g.Edges() {
					t.Errorf("%s: %d agents and %d links for %d edges", name, network.Agents(), network.Links(), g.Edges())
				}
			}
		}
	}
}

func TestDefaultWeightsAreAllTheSameFloat(t *testing.T) {
	w := weightedBy(t, generated(t, "random", 100, 1), "").Matrix()
	distinct := map[float64]bool{}
	for i := range 100 {
		indices, values := w.Row(i)
		for k, j := range indices {
			if int(j) != i {
				distinct[values[k]] = true
			}
		}
	}
	if len(distinct) != 1 {
		t.Errorf("weights off the diagonal: %v", distinct)
	}
}

func TestCompleteGraphHasAGapOfExactlyOne(t *testing.T) {
	for _, agents := range []int{1, 2, 3, 7, 49, 100, 1000} {
		g := generated(t, "complete", agents, 0)
		for _, rule := range []Weights{Laplacian, Metropolis} {
			if gap := weightedBy(t, g, rule).Gap(); gap != 1 {
				t.Errorf("%d agents, %s: gap %v", agents, rule, gap)
			}
		}
	}
}

func TestGapsOfTheEdgeFiles(t *testing.T) {
	for _, name := range []string{"gap-0.05.edges", "gap-0.81.edges"} {
		text, err := os.ReadFile(testenv.Testdata(t, name))
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		header := strings.Fields(lines[0])
		want, err := strconv.ParseFloat(header[len(header)-1], 64)
		if err != nil {
			t.Fatal(err)
		}
		edges := make([][2]int, len(lines)-1)
		for k, line := range lines[1:] {
			if _, err := fmt.Sscan(line, &edges[k][0], &edges[k][1]); err != nil {
				t.Fatal(err)
			}
		}
		g, err := NewGraph(100, edges)
		if err != nil {
			t.Fatal(err)
		}
		if got := weightedBy(t, g, Laplacian).Gap(); !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("%s: gap %v, want %v", name, got, want)
		}
	}
}

func TestGapsOfLargeGraphs(t *testing.T) {
	side := 100
	if testing.Short() {
		side = 30
	}
	m := float64(side * side)
	square := func(x float64) float64 { return x * x }
	for spec, want := range map[string]float64{
		"ring":  square(math.Sin(math.Pi / m)),
		"path":  square(math.Tan(math.Pi / (2 * m))),
		"star":  1 / m,
		"grid":  square(math.Tan(math.Pi/float64(2*side))) / 2,
		"torus": square(math.Sin(math.Pi/float64(side))) / 2,
	} {
		got := weightedBy(t, generated(t, spec, side*side, 0), Laplacian).Gap()
		t.Logf("%s: relative error %.1g", spec, got/want-1)
		if !(math.Abs(got-want) <= 1e-10*want+1e-15) {
			t.Errorf("%s: gap %v, want %v", spec, got, want)
		}
	}
}

func TestNewNetworkRefusals(t *testing.T) {
	_, err := NewNetwork(generated(t, "ring", 3, 0), "uniform")
	checkRefusal(t, err, `unknown weights "uniform"; the choices are laplacian and metropolis`)
	for _, g := range []*Graph{nil, {}} {
		_, err = NewNetwork(g, Laplacian)
		checkRefusal(t, err, "nil or empty")
	}
}

func BenchmarkNewNetwork(b *testing.B) {
	for agents, specs := range map[int][]string{
		100:    {"random", "random:0.5", "random:0.9", "ring", "path", "grid", "complete"},
		10_000: {"random", "ring", "path", "grid", "star"},
	} {
		for _, spec := range specs {
			for _, rule := range []Weights{Laplacian, Metropolis} {
				b.Run(fmt.Sprint(agents, "/", spec, "/", rule), func(b *testing.B) {
					g := generated(b, spec, agents, 1)
					for b.Loop() {
						weightedBy(b, g, rule)
					}
				})
			}
		}
	}
}
