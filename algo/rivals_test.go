package algo_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

func rivals() []algo.Method {
	return slices.DeleteFunc(algo.Methods(), func(m algo.Method) bool {
		return slices.Contains([]algo.Method{algo.Mudag, algo.ProxMudag, algo.AGD, algo.Newton}, m)
	})
}

func takesProx(rival algo.Method) bool {
	return slices.Contains([]algo.Method{algo.EXTRA, algo.NIDS, algo.P2D2, algo.DAPG, algo.SONATA}, rival)
}

func needsRidge(rival algo.Method) bool {
	return slices.Contains([]algo.Method{algo.AccDNGD, algo.APMC, algo.OPAPC, algo.AccEXTRA, algo.ADA}, rival)
}

func TestRivalsAllocateNothing(t *testing.T) {
	tb := noisyTable(3, 64, 20, objective.LinearOptions{Agents: 8, L2: 0.05})
	for _, method := range rivals() {
		for _, tb.l1 = range []float64{0, 1e-3} {
			if tb.l1 == 0 || takesProx(method) {
				t.Run(fmt.Sprint(method, " ", tb.l1), func(t *testing.T) {
					checkNoAllocations(t, tb.problem("ring"), algo.Settings{Method: method, Tolerance: algo.NoTolerance})
				})
			}
		}
	}
}

func TestRivalsConvergeByDefault(t *testing.T) {
	const tolerance = 1e-8
	for i, c := range []struct {
		graph string
		objective.LinearOptions
		l1 float64
	}{
		{"random", objective.LinearOptions{Agents: 10, L2: 0.02}, 0},
		{"ring", objective.LinearOptions{Agents: 12, L2: 0.05, Loss: objective.Squared}, 0},
		{"star", objective.LinearOptions{Agents: 9, L2: 0.02}, 0},
		{"complete", objective.LinearOptions{Agents: 5, L2: 0.02}, 0},
		{"complete", objective.LinearOptions{Agents: 1, L2: 0.02}, 0},
		{"path", objective.LinearOptions{Agents: 4, AgentL2: []float64{-0.02, 0.1, 0, 0.01}}, 0},
		{"grid", objective.LinearOptions{Agents: 9, L2: 0.02}, 0.02},
		{"ring", objective.LinearOptions{Agents: 6, Intercept: true}, 0},
	} {
		tb := noisyTable(uint64(i), 180, 7, c.LinearOptions)
		tb.l1 = c.l1
		p := tb.problem(c.graph)
		for _, method := range rivals() {
			if method == algo.DGD || (c.l1 > 0 && !takesProx(method)) || (c.Intercept && needsRidge(method)) || (c.AgentL2 != nil && method == algo.ADA) {
				continue
			}
			t.Run(fmt.Sprint(method, " ", i, " ", c.graph), func(t *testing.T) {
				r := solved(t, p, algo.Settings{Method: method, Tolerance: tolerance})
				if tb.checkOptimal(t, r, tolerance); r.Plan.Method != method || r.Plan.Precondition != algo.NoPreconditioner {
					t.Errorf("it ran as %+v", r.Plan)
				}
				t.Log(r.Steps, r.Events)
			})
		}
	}
}

func TestNetworkDANEShortensItsStepWhereAgentsDiffer(t *testing.T) {
	tb := noisyTable(2, 40, 9, objective.LinearOptions{Agents: 8, L2: 1e-3, Loss: objective.Squared})
	r := solved(t, tb.problem("ring"), algo.Settings{Method: algo.NetworkDANE})
	tb.checkOptimal(t, r, algo.DefaultTolerance)
	if events := fmt.Sprint(r.Events); !strings.Contains(events, "shortened the step") || strings.Contains(events, "rounds") {
		t.Error(events)
	}
}

func TestDGDSaysThatItStopsShort(t *testing.T) {
	tb := noisyTable(2, 180, 7, objective.LinearOptions{Agents: 10, L2: 0.02})
	for _, graph := range []string{"ring", "complete", "star"} {
		for _, limit := range []int{20, 0} {
			r, err := algo.Solve(t.Context(), tb.problem(graph), algo.Settings{Method: algo.DGD, MaxSteps: limit})
			if checkMentions(t, err, "dgd stops short of the optimum"); r.Status != algo.StepLimit || r.Steps > 1000 || len(r.Events) > 0 {
				t.Errorf("on a %s: %+v", graph, r)
			}
			if left := r.Objective - tb.optimum(); left < algo.DefaultTolerance || left > r.Bound {
				t.Errorf("on a %s %g is left, and the bound is %g", graph, left, r.Bound)
			}
		}
	}
	// Where its bias is within the tolerance, it converges.
	tb.checkOptimal(t, solved(t, tb.problem("complete"), algo.Settings{Method: algo.DGD, StepSize: 0.05, Tolerance: 1e-2}), 1e-2)
}

func TestRivalsRefuseWhatTheyCannotTake(t *testing.T) {
	refuses := func(t *testing.T, tb table, method algo.Method, cause string) {
		t.Helper()
		_, err := algo.NewSolver(tb.problem("ring"), algo.Settings{Method: method})
		if checkMentions(t, err, fmt.Sprint(method, " ", cause)); !errors.Is(err, algo.ErrSettings) {
			t.Errorf("%v is not an ErrSettings", err)
		}
	}
	lasso := noisyTable(1, 60, 4, objective.LinearOptions{Agents: 3, L2: 0.1})
	lasso.l1 = 0.01
	for _, method := range rivals() {
		if !takesProx(method) {
			refuses(t, lasso, method, "cannot take a non-smooth term")
		}
		if needsRidge(method) {
			refuses(t, noisyTable(1, 60, 4, objective.LinearOptions{Agents: 3}), method, "needs a known strong convexity")
			refuses(t, noisyTable(1, 60, 4, objective.LinearOptions{Agents: 3, L2: 0.1, Intercept: true}), method, "needs a known strong convexity")
		}
	}
	concave := noisyTable(1, 60, 4, objective.LinearOptions{Agents: 3, AgentL2: []float64{-0.1, 0.2, 0.2}})
	refuses(t, concave, algo.ADA, "needs every agent's function to be strongly convex")
}
