package algo_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/kernels"
)

// oneWay is a directed ring, with so many more edges at random.
func oneWay(agents, more int, seed uint64) *gossip.Network {
	rng := rand.New(rand.NewPCG(seed, 41))
	var edges [][2]int
	for i := range agents {
		edges = append(edges, [2]int{i, (i + 1) % agents})
	}
	for range more {
		edges = append(edges, [2]int{rng.IntN(agents), rng.IntN(agents)})
	}
	return must(gossip.NewDirectedNetwork(agents, edges))
}

// inTurns gives each round one of so many shares of the network's edges.
func inTurns(n *gossip.Network, turns int) func(round int64) [][2]int {
	edges, count := make([][][2]int, turns), 0
	for i := range n.Agents() {
		neighbours, _ := n.Matrix().Row(i)
		for _, j := range neighbours {
			if int(j) > i {
				edges[count%turns], count = append(edges[count%turns], [2]int{i, int(j)}), count+1
			}
		}
	}
	return func(round int64) [][2]int { return edges[round%int64(turns)] }
}

var faults = []struct {
	name  string
	spoil func(*algo.Problem)
}{
	{"failing", func(p *algo.Problem) { p.Links = &algo.Links{Failure: 0.3, Seed: 5} }},
	{"narrow", func(p *algo.Problem) { p.Links = &algo.Links{Bits: 8} }},
	{"directed", func(p *algo.Problem) { p.Network = oneWay(p.Network.Agents(), 3*p.Network.Agents(), 1) }},
	{"changing", func(p *algo.Problem) { p.Links = &algo.Links{Edges: inTurns(p.Network, 2)} }},
	{"failing and narrow", func(p *algo.Problem) { p.Links = &algo.Links{Failure: 0.2, Bits: 5} }},
}

func TestBadLinksCostNoStepsOnThePapersProblem(t *testing.T) {
	for l1, optimum := range map[float64]float64{0: optimumL2, 1e-4: optimumL1} {
		p, s := paperProblem(t, "gap-0.05.edges", objective.LinearOptions{L2: 1e-3}, l1), algo.Settings{Precondition: algo.NoPreconditioner}
		clean, _ := firstWithin(t, p, s, optimum)
		for _, fault := range faults[:3] {
			bad := p
			fault.spoil(&bad)
			got, _ := firstWithin(t, bad, s, optimum)
			share := float64(got.BytesSent) / float64(clean.BytesSent)
			t.Logf("γ = %v, %s: %d steps for %d, and %.3f of the bytes", l1, fault.name, got.Steps, clean.Steps, share)
			if 10*got.Steps > 11*clean.Steps || got.Cost.Averages > 0 || (fault.name == "narrow" && share > 0.2) {
				t.Errorf("γ = %v, %s: %+v, against %+v on clean links", l1, fault.name, got, clean)
			}
		}
	}
}

func eachFault(t *testing.T, test func(t *testing.T, tb table, on func(*cluster.Cluster) algo.Problem)) {
	for i, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			tb := noisyTable(4, 140, 37, objective.LinearOptions{Agents: 7, L2: 0.02})
			tb.l1 = 0.01 * float64(i%2)
			test(t, tb, func(c *cluster.Cluster) algo.Problem {
				p := tb.problemOn(c, "ring")
				fault.spoil(&p)
				return p
			})
		})
	}
}

func TestBadLinksChangeNoBitOnThreadsOrResumed(t *testing.T) {
	eachFault(t, func(t *testing.T, tb table, on func(*cluster.Cluster) algo.Problem) {
		p, s := on(nil), algo.Settings{Threads: 1}
		want := solved(t, p, s)
		if tb.checkOptimal(t, want, algo.DefaultTolerance); want.ExactSteps > 0 || want.Cost.Averages > 0 {
			t.Errorf("the steps took exact sums: %+v", want)
		}
		s.Threads = 3
		checkSameRun(t, solved(t, p, s), want)
		checkResumes(t, p, s, want, 1, 2, 7, 16)
		checkNoAllocations(t, p, algo.Settings{Tolerance: algo.NoTolerance})
	})
}

func TestOnRanksBadLinksMixAsInOneProcess(t *testing.T) {
	eachFault(t, func(t *testing.T, _ table, on func(*cluster.Cluster) algo.Problem) {
		s := algo.Settings{StepSize: 0.5, RoundsPerMix: 9, Tolerance: algo.NoTolerance, MaxSteps: 12}
		run := func(p algo.Problem) *algo.Solver {
			solver := newSolver(t, p, s)
			for range s.MaxSteps {
				solver.Step()
			}
			return solver
		}
		whole := run(on(nil))
		want, states := whole.Progress(), whole.State()
		onRanks(t, func(t *testing.T, c *cluster.Cluster) {
			part := run(on(c))
			own, isFound := part.State().RawRowView(0), false
			for agent := range states.RawMatrix().Rows {
				isFound = isFound || slices.Equal(own, states.RawRowView(agent))
			}
			if got := part.Progress(); !isFound || got.Cost != want.Cost || got.BytesSent != want.BytesSent {
				t.Errorf("got %+v at %v, want %+v", got, own, want)
			}
		})
	})
}

// mixing is a rule that only gossips, from the agents' own gradients.
type mixing struct {
	agents *algo.Agents
	x, at  *mat.Dense
}

func (m mixing) Start(x0 []float64) {
	m.agents.Fill(m.at, x0)
	m.agents.Gradients(m.x, m.at)
}

func (m mixing) Step()                 { m.agents.Mix(m.x, kernels.Term{Scale: 1, Matrix: m.x}) }
func (m mixing) State() *mat.Dense     { return m.x }
func (m mixing) Carried() []*mat.Dense { return []*mat.Dense{m.x} }

func TestOwnRuleMeetsBadLinksAndKeepsTheSum(t *testing.T) {
	eachFault(t, func(t *testing.T, tb table, on func(*cluster.Cluster) algo.Problem) {
		s := algo.Settings{Tolerance: algo.NoTolerance, Custom: &algo.Custom{
			Name: "mixing", UsesProx: true, DefaultStepSize: func(objective.Constants) float64 { return 1 },
			New: func(a *algo.Agents) algo.Rule { return mixing{a, a.NewState(), a.NewState()} },
		}}
		bad, clean := newSolver(t, on(nil), s), newSolver(t, tb.problem("ring"), s)
		for range 3 {
			bad.Step()
			clean.Step()
		}
		if mat.EqualApprox(bad.State(), clean.State(), 1e-6) {
			t.Error("the links made no difference")
		}
		if got, want := bad.Result().X, tb.gradient(make([]float64, 37)); !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("the agents' mean went from %v to %v", want, got)
		}
	})
}

func TestLinksFailAsOftenAsAskedAndBytesAreCounted(t *testing.T) {
	const steps, rounds, links, dim = 200, 5, 2 * 7, 37
	p := noisyTable(4, 140, dim, objective.LinearOptions{Agents: 7, L2: 0.02}).problem("ring")
	run := func(l algo.Links) *algo.Result {
		p.Links = &l
		return solved(t, p, algo.Settings{StepSize: 0.5, RoundsPerMix: rounds, Tolerance: algo.NoTolerance, MaxSteps: steps})
	}
	a, b := run(algo.Links{Failure: 0.25, Seed: 1}), run(algo.Links{Failure: 0.25, Seed: 2})
	if up := float64(a.Cost.FloatsSent) / (steps * rounds * links * dim); math.Abs(up-0.75) > 0.02 || a.BytesSent != 8*a.Cost.FloatsSent || a.Cost == b.Cost {
		t.Errorf("%v of the links were up: %+v, and with another seed %+v", up, a.Progress, b.Progress)
	}
	// The first message is whole. The others take 28 bytes, and 2 for their unit.
	if got, want := run(algo.Links{Bits: 6}).BytesSent, int64(links*(8*dim+(steps*rounds-1)*30)); got != want {
		t.Errorf("%d bytes were sent, not %d", got, want)
	}
}

func TestBadLinksAreRefusedByName(t *testing.T) {
	for cause, spoil := range map[string]func(*algo.Problem, *algo.Settings){
		"link failure is 1":          func(p *algo.Problem, _ *algo.Settings) { p.Links.Failure = 1 },
		"bits are 65":                func(p *algo.Problem, _ *algo.Settings) { p.Links.Bits = 65 },
		"newton takes an exact sum":  func(p *algo.Problem, s *algo.Settings) { p.Links.Bits, s.Method = 8, algo.Newton },
		"agd takes an exact sum":     func(p *algo.Problem, s *algo.Settings) { p.Network, s.Method = oneWay(8, 0, 1), algo.AGD },
		"cannot fail or change":      func(p *algo.Problem, _ *algo.Settings) { p.Network, p.Links.Failure = oneWay(8, 0, 1), 0.1 },
		"takes only the plain mixer": func(p *algo.Problem, s *algo.Settings) { p.Network, s.Mixer = oneWay(8, 0, 1), gossip.Fitted },
		"damped mixer is for links":  func(_ *algo.Problem, s *algo.Settings) { s.Mixer = gossip.Damped },
		"round 0 has the edge (0, 4)": func(p *algo.Problem, _ *algo.Settings) {
			p.Links.Edges = func(int64) [][2]int { return [][2]int{{0, 4}} }
		},
		"is not connected": func(p *algo.Problem, _ *algo.Settings) {
			p.Links.Edges = func(int64) [][2]int { return [][2]int{{0, 1}} }
		},
		"no mixer of [chebyshev]": func(p *algo.Problem, s *algo.Settings) {
			*p = noisyTable(1, 200, 3, objective.LinearOptions{Agents: 100, L2: 0.1}).problem("ring")
			p.Links, s.Mixer = &algo.Links{Failure: 0.3}, gossip.Chebyshev
		},
		"differs in the graph": func(p *algo.Problem, s *algo.Settings) {
			s.Resume, p.Links.Failure = filepath.Join(t.TempDir(), "run.ckpt"), 0.1
			ended(t, *p, algo.Settings{Checkpoint: s.Resume, MaxSteps: 3})
			p.Links.Seed++
		},
	} {
		p, s := regression(1e-2).problem("ring"), algo.Settings{}
		p.Links = new(algo.Links)
		spoil(&p, &s)
		_, err := algo.NewSolver(p, s)
		checkMentions(t, err, cause)
	}
	_, err := gossip.NewDirectedNetwork(3, [][2]int{{0, 1}, {1, 0}, {1, 2}})
	if gap, ok := errors.AsType[*gossip.NoPathError](err); !ok || *gap != (gossip.NoPathError{From: 2, To: 0}) {
		t.Errorf("a dead end gives %v", err)
	}
}

func TestARingOf100TakesFailingLinks(t *testing.T) {
	tb := noisyTable(1, 400, 3, objective.LinearOptions{Agents: 100, L2: 0.01})
	p, s := tb.problem("ring"), algo.Settings{Precondition: algo.NoPreconditioner}
	clean := solved(t, p, s)
	for _, failure := range []float64{0.05, 0.3, 0.8} {
		p.Links = &algo.Links{Failure: failure}
		r := solved(t, p, s)
		t.Log(failure, r.Steps, r.Plan.Mixing, "for", clean.Steps, clean.Plan.Mixing)
		// Plain rounds would be thirty times as many.
		if tb.checkOptimal(t, r, algo.DefaultTolerance); float64(r.Cost.Rounds)*(1-failure) > 4*float64(clean.Cost.Rounds) {
			t.Errorf("failure %v took %d rounds, and clean links %d", failure, r.Cost.Rounds, clean.Cost.Rounds)
		}
	}
}

func TestDefaultsSolveEveryMixOnBadLinks(t *testing.T) {
	eachMix(t, 40, func(t *testing.T, tb table, p algo.Problem) {
		rng := rand.New(rand.NewPCG(math.Float64bits(mat.Sum(tb.a)), 43))
		p.Links = &algo.Links{Seed: rng.Uint64()}
		switch kind := rng.IntN(5); kind {
		case 0, 1:
			p.Links.Failure, p.Links.Bits = pick(rng, 0.05, 0.3, 0.6, 0.9), kind*pick(rng, 0, 6)
		case 2:
			p.Links.Bits = pick(rng, 1, 2, 3, 4, 8, 16)
		case 3:
			p.Network, p.Links.Bits = oneWay(tb.Agents, pick(rng, 0, 2, tb.Agents), rng.Uint64()), pick(rng, 0, 0, 8)
		default:
			p.Links.Edges = inTurns(p.Network, pick(rng, 2, 5))
		}
		t.Logf("%+v, directed %v", *p.Links, p.Network.IsDirected())
		r := solved(t, p, algo.Settings{})
		t.Log(r.Steps, "steps", r.Plan.Precondition, r.Plan.Mixing, r.Events)
		tb.checkOptimal(t, r, algo.DefaultTolerance)
	})
}
