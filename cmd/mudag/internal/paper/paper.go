// Package paper sets out the experiments of Ye, Luo, Zhou and Zhang (JMLR 2023).
package paper

import (
	"context"
	"embed"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
	"github.com/mudag-go/mudag/dataset"
)

// The graphs are draws that have the paper's gaps, which its edge probabilities
// do not usually give.
//
//go:embed gap-*.edges
var graphs embed.FS

const (
	agents = 100
	// Tolerance is the gap at which a run ends.
	Tolerance = 1e-10
)

// Rows is how many leading rows the paper takes of each data set.
var Rows = map[string]int{"a9a": 32500, "w8a": 49700}

// Setting is one problem on one graph.
type Setting struct {
	Figure    int
	Data, Gap string
	// The last agent has lastL2, and all others l2.
	l2, lastL2, l1 float64
}

// Settings lists Figures 1, 2 and 3, panel by panel.
func Settings() (all []Setting) {
	for i, sigmas := range [][2]float64{{1e-3, 1e-3}, {1e-4, 1e-4}, {-1e-2, 1}, {-1e-1, 10}} {
		for _, gap := range []string{"0.81", "0.05"} {
			all = append(all, Setting{Figure: 1 + i/2, Data: "a9a", Gap: gap, l2: sigmas[0], lastL2: sigmas[1]})
		}
	}
	for _, data := range []string{"a9a", "w8a"} {
		for _, sigma := range []float64{1e-3, 1e-4} {
			all = append(all, Setting{Figure: 3, Data: data, Gap: "0.05", l2: sigma, lastL2: sigma, l1: 1e-4})
		}
	}
	return all
}

func (s Setting) String() string {
	text := fmt.Sprintf("%s, gap %s, σ = %g", s.Data, s.Gap, s.l2)
	if s.lastL2 != s.l2 {
		text += fmt.Sprintf(" and %g", s.lastL2)
	}
	if s.l1 > 0 {
		text += fmt.Sprintf(", γ = %g", s.l1)
	}
	return text
}

func (s Setting) problem(data *dataset.Data) (p algo.Problem, err error) {
	rows := Rows[s.Data]
	if len(data.Y) < rows {
		return p, fmt.Errorf("%s has %d rows, and the paper uses %d", s.Data, len(data.Y), rows)
	}
	sigmas := append(slices.Repeat([]float64{s.l2}, agents-1), s.lastL2)
	loss, err := objective.NewLinear(data.X.SliceRows(0, rows), data.Y[:rows], objective.LinearOptions{Agents: agents, AgentL2: sigmas})
	if err != nil {
		return p, fmt.Errorf("%s: %w", s.Data, err)
	}
	network, err := s.network()
	return algo.Problem{Smooth: loss, Regularizer: objective.L1(s.l1), Network: network}, err
}

func (s Setting) network() (*gossip.Network, error) {
	name := "gap-" + s.Gap + ".edges"
	file, err := graphs.Open(name)
	if err != nil {
		return nil, err
	}
	edges, err := dataset.ReadEdges(file, name)
	if err != nil {
		return nil, err
	}
	graph, err := gossip.NewGraph(len(edges.Nodes), edges.Pairs)
	if err != nil {
		return nil, err
	}
	return gossip.NewNetwork(graph, gossip.Laplacian)
}

// An entry is a curve, and the way that its parameters are found.
type entry struct {
	name     string
	settings algo.Settings
	run      func(experiment.Course, context.Context, string, algo.Settings) (experiment.Run, error)
}

func (s Setting) entries() (entries []entry) {
	plain, tuned := experiment.Course.Run, experiment.Course.Tuned
	rivals := []algo.Method{algo.EXTRA, algo.NIDS, algo.P2D2}
	if s.l1 == 0 {
		rivals = []algo.Method{algo.EXTRA, algo.NIDS, algo.AccDNGD, algo.APMC}
		entries = []entry{
			{"mudag fitted", algo.Settings{Mixer: gossip.Fitted}, plain},
			{"mudag fastmix", algo.Settings{Mixer: gossip.FastMix}, experiment.Course.FewestRounds},
			{string(algo.AGD), algo.Settings{Method: algo.AGD}, plain},
		}
	}
	for _, mixer := range []gossip.Mixer{gossip.Fitted, gossip.FastMix} {
		for rounds := 1; rounds <= 3 && s.l1 > 0; rounds++ {
			entries = append(entries, entry{fmt.Sprintf("proxmudag %s K=%d", mixer, rounds), algo.Settings{Mixer: mixer, Rounds: rounds}, tuned})
		}
	}
	for _, method := range rivals {
		entries = append(entries, entry{string(method), algo.Settings{Method: method}, tuned})
	}
	return entries
}

// Run runs the setting's methods, and announces each before it starts.
func (s Setting) Run(ctx context.Context, data *dataset.Data, maxGradients int, announce func(name string)) ([]experiment.Run, error) {
	problem, err := s.problem(data)
	if err != nil {
		return nil, err
	}
	course, err := experiment.NewCourse(ctx, problem, Tolerance, maxGradients)
	if err != nil {
		return nil, err
	}
	var runs []experiment.Run
	for _, e := range s.entries() {
		announce(e.name)
		e.settings.Precondition = algo.NoPreconditioner
		run, err := e.run(course, ctx, e.name, e.settings)
		if err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	return runs, nil
}
