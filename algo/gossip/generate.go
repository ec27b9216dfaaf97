package gossip

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// ErrUnknownSpec is wrapped by the error of [Generate] when a spec names no
// generator, so that a caller can try it as something else, such as a file name.
var ErrUnknownSpec = errors.New("unknown graph")

// request is a call of Generate. Its parameter is empty unless the spec has one.
type request struct {
	agents     int
	parameter  string
	seed       uint64
	isDirected bool
}

type generator struct {
	name      string
	parameter string // its placeholder in messages; empty if it takes none
	edges     func(request) ([]edge, error)
	// spectrum is nil if there is no closed form, or if the degrees tell it.
	spectrum func(request) spectrum
	// runsOneWay tells that its edges, each from its first agent to its second, still connect all.
	runsOneWay bool
}

var generators = []generator{
	{"ring", "", ringEdges, nil, true},
	{"path", "", pathEdges, nil, false},
	{"grid", "RxC", gridEdges, gridSpectrum, false},
	{"torus", "RxC", torusEdges, torusSpectrum, true},
	{"star", "", starEdges, nil, false},
	{"complete", "", completeEdges, nil, false},
	{"exponential", "", exponentialEdges, exponentialSpectrum, true},
	{"barbell", "", barbellEdges, nil, false},
	{"random", "P", randomEdges, nil, true},
}

// Generate returns the graph on m agents that spec names:
//
//	ring         i is joined to i+1, and the last agent to the first
//	path         i is joined to i+1
//	grid         a lattice, filled row by row: m = R·C with R ≤ C ≤ 2R if that
//	             can be, or else ⌈√m⌉ columns and a short last row
//	grid:RxC     R rows and C columns, where R·C must be m
//	torus        a grid whose rows and columns are rings; also torus:RxC
//	star         agent 0 is joined to all others
//	complete     every pair is joined
//	exponential  i is joined to i+1, i+2, i+4, … modulo m
//	barbell      two complete halves, and one edge between them
//	random:P     each pair is joined with probability P, redrawn until connected
//	random       the same with P = 2⌈ln m⌉/m, which is 0.1 for 100 agents
//
// Only random graphs use seed, and a seed gives the same graph on every platform.
func Generate(spec string, agents int, seed uint64) (*Graph, error) {
	r := request{agents: agents, seed: seed}
	kind, edges, err := r.draw(spec)
	if err != nil {
		return nil, err
	}
	g := assemble(agents, edges)
	if kind.spectrum != nil {
		g.spectrum = kind.spectrum(r)
	}
	return g, nil
}

// GenerateDirected returns the one-way form of a spec of [Generate], as [NewDirectedNetwork] weights it:
//
//	ring         i sends to i+1, and the last agent to the first
//	torus        each agent sends to the next in its row and in its column
//	exponential  i sends to i+1, i+2, i+4, … modulo m
//	random       i sends to j with probability P, redrawn until strongly connected
//
// The other specs have no such form, and are an error.
func GenerateDirected(spec string, agents int, seed uint64) (*Network, error) {
	r := request{agents: agents, seed: seed, isDirected: true}
	_, edges, err := r.draw(spec)
	if err != nil {
		return nil, err
	}
	pairs := make([][2]int, len(edges))
	for k, e := range edges {
		pairs[k] = [2]int{int(e[0]), int(e[1])}
	}
	return NewDirectedNetwork(agents, pairs)
}

// draw sets r's parameter from spec, and lists the edges.
func (r *request) draw(spec string) (kind generator, edges []edge, err error) {
	name, parameter, hasColon := strings.Cut(spec, ":")
	k := slices.IndexFunc(generators, func(g generator) bool { return g.name == name })
	if k < 0 {
		return kind, nil, fmt.Errorf("gossip: %w %q; the names are %s", ErrUnknownSpec, spec, r.generatorNames())
	}
	if kind, r.parameter = generators[k], parameter; !r.admits(kind) {
		return kind, nil, fmt.Errorf("gossip: graph %q has no one-way form; the directed graphs are %s", spec, r.generatorNames())
	}
	if err = cmp.Or(kind.checkParameter(parameter, hasColon), checkSize(r.agents, 0)); err == nil {
		edges, err = kind.edges(*r)
	}
	if err != nil {
		return kind, nil, fmt.Errorf("gossip: graph %q: %w", spec, err)
	}
	return kind, edges, nil
}

func (r *request) admits(g generator) bool { return g.runsOneWay || !r.isDirected }

func (g generator) checkParameter(parameter string, hasColon bool) error {
	switch {
	case hasColon && g.parameter == "":
		return fmt.Errorf("%s takes no parameter", g.name)
	case hasColon && parameter == "":
		return fmt.Errorf("nothing follows the colon; write %s or %[1]s:%s", g.name, g.parameter)
	}
	return nil
}

func (r *request) generatorNames() string {
	var names []string
	for _, g := range generators {
		switch {
		case !r.admits(g):
		case g.parameter != "":
			names = append(names, g.name+"[:"+g.parameter+"]")
		default:
			names = append(names, g.name)
		}
	}
	return strings.Join(names, ", ")
}

// reserve returns an empty list with room for count edges, if they can be held.
func reserve(agents int, count float64) ([]edge, error) {
	if err := checkSize(agents, count); err != nil {
		return nil, err
	}
	return make([]edge, 0, int(count)), nil
}

func pairs(agents int) float64 { return float64(agents) * float64(agents-1) / 2 }

// appendLine joins first, first+stride, … below end, and if closed also the last
// of them to the first.
func appendLine(edges []edge, first, end, stride int, closed bool) []edge {
	last := first
	for ; last+stride < end; last += stride {
		edges = append(edges, edge{int32(last), int32(last + stride)})
	}
	if closed && last > first {
		edges = append(edges, edge{int32(last), int32(first)})
	}
	return edges
}

func appendClique(edges []edge, first, end int) []edge {
	for i := first; i < end; i++ {
		for j := i + 1; j < end; j++ {
			edges = append(edges, edge{int32(i), int32(j)})
		}
	}
	return edges
}

func ringEdges(r request) ([]edge, error) { return appendLine(nil, 0, r.agents, 1, true), nil }

func pathEdges(r request) ([]edge, error) { return appendLine(nil, 0, r.agents, 1, false), nil }

func gridEdges(r request) ([]edge, error) { return latticeEdges(r, false) }

func torusEdges(r request) ([]edge, error) { return latticeEdges(r, true) }

func latticeEdges(r request, closed bool) ([]edge, error) {
	columns, err := latticeColumns(r)
	if err != nil {
		return nil, err
	}
	edges, err := reserve(r.agents, 2*float64(r.agents))
	if err != nil {
		return nil, err
	}
	for first := 0; first < r.agents; first += columns {
		edges = appendLine(edges, first, min(first+columns, r.agents), 1, closed)
	}
	for first := range columns {
		edges = appendLine(edges, first, r.agents, columns, closed)
	}
	return edges, nil
}

func latticeColumns(r request) (int, error) {
	if r.parameter == "" {
		return nearSquareColumns(r.agents), nil
	}
	rowsText, columnsText, _ := strings.Cut(r.parameter, "x")
	rows, rowsErr := strconv.Atoi(rowsText)
	columns, columnsErr := strconv.Atoi(columnsText)
	if rowsErr != nil || columnsErr != nil || rows < 1 || columns < 1 {
		return 0, fmt.Errorf("the shape %q is not rows x columns in positive whole numbers, such as 4x25", r.parameter)
	}
	if places := float64(rows) * float64(columns); places != float64(r.agents) {
		return 0, fmt.Errorf("%d rows of %d hold %.0f agents, not %d", rows, columns, places, r.agents)
	}
	return columns, nil
}

func nearSquareColumns(agents int) int {
	side := int(math.Ceil(math.Sqrt(float64(agents))))
	for columns := side; columns*columns <= 2*agents; columns++ {
		if agents%columns == 0 {
			return columns
		}
	}
	return side
}

func starEdges(r request) ([]edge, error) {
	edges := make([]edge, r.agents-1)
	for k := range edges {
		edges[k] = edge{0, int32(k + 1)}
	}
	return edges, nil
}

func completeEdges(r request) ([]edge, error) {
	edges, err := reserve(r.agents, pairs(r.agents))
	if err != nil {
		return nil, err
	}
	return appendClique(edges, 0, r.agents), nil
}

func exponentialEdges(r request) ([]edge, error) {
	hops := bits.Len(uint(r.agents - 1))
	edges, err := reserve(r.agents, float64(r.agents)*float64(hops))
	if err != nil {
		return nil, err
	}
	for i := range r.agents {
		for k := range hops {
			edges = append(edges, edge{int32(i), int32((i + 1<<k) % r.agents)})
		}
	}
	return edges, nil
}

func barbellEdges(r request) ([]edge, error) {
	half := (r.agents + 1) / 2
	edges, err := reserve(r.agents, pairs(half)+1+pairs(r.agents-half))
	if err != nil {
		return nil, err
	}
	edges = appendClique(edges, 0, half)
	if half < r.agents {
		edges = append(edges, edge{int32(half - 1), int32(half)})
	}
	return appendClique(edges, half, r.agents), nil
}
