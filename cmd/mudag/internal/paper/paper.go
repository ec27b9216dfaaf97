// Package paper sets out the experiments of Ye, Luo, Zhou and Zhang (JMLR 2023).
package paper

import (
	"context"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/algo/race"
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
		text = strings.Replace(text, "-", "−", 1) + fmt.Sprintf(" but %g at one agent", s.lastL2)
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

// entries lists the setting's curves. As in the paper all are tuned, but for the
// first, which shows what the solver does unaided.
func (s Setting) entries() (entries []race.Entry) {
	add := func(name string, settings algo.Settings) {
		entries = append(entries, race.Entry{Name: name, Settings: settings})
	}
	ours, others := algo.Mudag, []algo.Method{algo.AGD, algo.EXTRA, algo.NIDS, algo.AccDNGD, algo.APMC}
	if s.l1 > 0 {
		ours, others = algo.ProxMudag, []algo.Method{algo.EXTRA, algo.NIDS, algo.P2D2}
	}
	add(fmt.Sprint(ours, " untuned"), algo.Settings{Method: ours})
	entries[0].IsUntuned = true
	for _, mixer := range []gossip.Mixer{gossip.Fitted, gossip.FastMix} {
		for rounds := 1; rounds <= 3 && s.l1 > 0; rounds++ {
			add(fmt.Sprintf("%s %s K=%d", ours, mixer, rounds), algo.Settings{Method: ours, Mixer: mixer, RoundsPerMix: rounds})
		}
		add(fmt.Sprintf("%s %s", ours, mixer), algo.Settings{Method: ours, Mixer: mixer})
	}
	for _, method := range others {
		add(string(method), algo.Settings{Method: method})
	}
	return entries
}

// Run runs the setting's methods, and announces each before it starts.
func (s Setting) Run(ctx context.Context, data *dataset.Data, maxGradients int, announce func(name string)) ([]race.Run, error) {
	problem, err := s.problem(data)
	if err != nil {
		return nil, err
	}
	result, err := race.Course{Problem: problem, Tolerance: Tolerance, MaxGradients: maxGradients, Announce: announce}.Run(ctx, s.entries()...)
	if err != nil {
		return nil, err
	}
	return result.Runs, nil
}
