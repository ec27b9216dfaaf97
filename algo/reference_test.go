package algo_test

import (
	"bufio"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/testenv"
)

// The optima of the first 32,500 rows of a9a, by Newton's method.
const (
	optimumL2     = 0.33330321032477 // σ = 1e-3
	optimumL1     = 0.33598659622529 // σ = 1e-3, γ = 1e-4
	optimumWeakL2 = 0.32445657021951 // σ = 1e-4
)

func paperProblem(t *testing.T, graph string, opts objective.LinearOptions, l1 float64) algo.Problem {
	a, labels := publicRows(t, "a9a", 32500)
	opts.Agents = 100
	return algo.Problem{Smooth: must(objective.NewLinear(a, labels, opts)), Regularizer: objective.L1(l1), Network: networkFile(t, graph)}
}

// firstWithin solves to 1e-10 and returns the first step that came that close.
func firstWithin(t *testing.T, p algo.Problem, s algo.Settings, optimum float64) (first algo.Progress, r *algo.Result) {
	s.Tolerance = 1e-10
	s.Progress = func(at algo.Progress) {
		if first.Steps == 0 && at.Objective-optimum <= s.Tolerance {
			first = at
		}
	}
	r = solved(t, p, s)
	t.Logf("within 1e-10 after %d steps and %d rounds; certified after %d; %+v %v", first.Steps, first.Cost.Rounds, r.Steps, r.Plan, r.Events)
	if math.Abs(r.Objective-optimum) > s.Tolerance {
		t.Errorf("ended at %.14f, want %.14f", r.Objective, optimum)
	}
	return first, r
}

func TestReferenceCounts(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for name, c := range map[string]struct {
		settings    algo.Settings
		l1, optimum float64
		steps       int
	}{
		"mudag":     {algo.Settings{Mixer: gossip.FastMix, RoundsPerMix: 7}, 0, optimumL2, 361},
		"chebyshev": {algo.Settings{Mixer: gossip.Chebyshev, RoundsPerMix: 6}, 0, optimumL2, 361},
		"proxmudag": {algo.Settings{Mixer: gossip.FastMix, RoundsPerMix: 5}, 1e-4, optimumL1, 378},
		"agd":       {algo.Settings{Method: algo.AGD}, 0, optimumL2, 361},
		"agd l1":    {algo.Settings{Method: algo.AGD}, 1e-4, optimumL1, 378},
	} {
		t.Run(name, func(t *testing.T) {
			c.settings.Precondition = algo.NoPreconditioner
			first, r := firstWithin(t, paperProblem(t, "gap-0.05.edges", objective.LinearOptions{L2: 1e-3}, c.l1), c.settings, c.optimum)
			if first.Steps < c.steps-2 || first.Steps > c.steps+2 || len(r.Events) > 0 {
				t.Errorf("took %d steps with events %v, want %d and none", first.Steps, r.Events, c.steps)
			}
			if k := r.Plan.Constants; math.Abs(k.L-1.5730516470) > 1e-9 || math.Abs(k.M-1.6275297765) > 1e-9 || k.Mu != 1e-3 {
				t.Errorf("constants are %+v", k)
			}
		})
	}
}

func TestAutomaticRounds(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	for _, c := range []struct {
		graph       string
		l1, optimum float64
		steps       int
		rounds      int64
	}{
		{"gap-0.05.edges", 0, optimumL2, 380, 1520},
		{"gap-0.81.edges", 0, optimumL2, 380, 380},
		{"gap-0.05.edges", 1e-4, optimumL1, 400, 1600},
	} {
		p := paperProblem(t, c.graph, objective.LinearOptions{L2: 1e-3}, c.l1)
		first, _ := firstWithin(t, p, algo.Settings{Precondition: algo.NoPreconditioner}, c.optimum)
		if first.Steps > c.steps || first.Cost.Rounds > c.rounds {
			t.Errorf("%+v: took %d steps and %d rounds", c, first.Steps, first.Cost.Rounds)
		}
	}
}

func TestLongPaperNonConvexSettings(t *testing.T) {
	testenv.Long(t)
	for _, c := range []struct{ most, last, optimum float64 }{{-0.1, 10, optimumL2}, {-0.01, 1, optimumWeakL2}} {
		sigmas := append(slices.Repeat([]float64{c.most}, 99), c.last)
		for _, graph := range []string{"gap-0.05.edges", "gap-0.81.edges"} {
			p := paperProblem(t, graph, objective.LinearOptions{AgentL2: sigmas}, 0)
			firstWithin(t, p, algo.Settings{Precondition: algo.NoPreconditioner}, c.optimum)
			firstWithin(t, p, algo.Settings{Precondition: algo.NoPreconditioner, Mixer: gossip.FastMix}, c.optimum)
			firstWithin(t, p, algo.Settings{Precondition: algo.NoPreconditioner, Method: algo.ProxMudag}, c.optimum)
			firstWithin(t, p, algo.Settings{}, c.optimum)
		}
	}
}

func TestPublishedOptima(t *testing.T) {
	lines := bufio.NewScanner(strings.NewReader(string(must(os.ReadFile(testenv.PublicData(t, "optima.tsv"))))))
	for lines.Scan(); lines.Scan(); {
		var name, intercept string
		var rows int
		var l1, optimum float64
		opts := objective.LinearOptions{Agents: 100}
		must(fmt.Sscan(lines.Text(), &name, &rows, &opts.Loss, &opts.L2, &l1, &intercept, &optimum))
		opts.Intercept = intercept == "yes"
		t.Run(fmt.Sprint(name, " ", rows, " ", opts.L2, " ", l1, " ", intercept), func(t *testing.T) {
			if testing.Short() && rows > 1000 {
				t.Skip("long")
			}
			a, labels := publicRows(t, name, rows)
			p := algo.Problem{Smooth: must(objective.NewLinear(a, labels, opts)), Regularizer: objective.L1(l1), Network: network("random", 100)}
			runs := []algo.Settings{{Tolerance: algo.DefaultTolerance}}
			if (name == "a9a" || name == "w8a") && !opts.Intercept {
				runs = append(runs, algo.Settings{Tolerance: 1e-10, Mixer: gossip.FastMix, Precondition: algo.NoPreconditioner})
			}
			for _, s := range runs {
				r := solved(t, p, s)
				t.Logf("%d steps, %v + %v; %+v %v", r.Steps, r.SetupTime, r.SolveTime, r.Plan, r.Events)
				// The table has 14 significant digits.
				if gap := r.Objective - optimum; !r.Certified || r.Bound > s.Tolerance || gap > r.Bound+1e-13*optimum || gap < -1e-13*optimum {
					t.Errorf("h − h* = %g with bound %g, certified %v", gap, r.Bound, r.Certified)
				}
				if name == "a9a" && l1 == 0 && s.Precondition == "" && r.Steps > 60 {
					t.Errorf("took %d steps, want at most 60", r.Steps)
				}
			}
		})
	}
}
