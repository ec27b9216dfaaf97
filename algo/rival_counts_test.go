package algo_test

import (
	"math"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/testenv"
)

// costToReach returns the cost at the first look within 1e-10 of the optimum, or
// at the step limit, and the distance left.
func costToReach(t *testing.T, p algo.Problem, s algo.Settings, optimum float64) (algo.Cost, float64) {
	s.Tolerance, s.Precondition = algo.NoTolerance, algo.NoPreconditioner
	solver := must(algo.NewSolver(p, s))
	defer solver.Close()
	for step := 1; ; step++ {
		status := solver.Step()
		if status == algo.Running && step%(1+step/500) != 0 {
			continue // a look costs half a step
		}
		if at := solver.Progress(); status != algo.Running || at.Objective-optimum <= 1e-10 {
			if events := solver.Result().Events; len(events) > 0 {
				t.Errorf("the guard stepped in: %v", events)
			}
			return at.Cost, at.Objective - optimum
		}
	}
}

func checkCost(t *testing.T, got algo.Cost, gradients, rounds float64) {
	t.Logf("%d gradients and %d rounds; the reference took %v and %v", got.Gradients, got.Rounds, gradients, rounds)
	if math.Abs(float64(got.Gradients)/gradients-1) > 0.03 || math.Abs(float64(got.Rounds)/rounds-1) > 0.03 {
		t.Error("that is not within 3%")
	}
}

// The reference counts come from a separate NumPy implementation.
func TestLongRivalCounts(t *testing.T) {
	testenv.Long(t)
	p := paperProblem(t, "gap-0.05.edges", objective.LinearOptions{L2: 1e-3}, 0)
	for method, want := range map[algo.Method][2]float64{
		algo.EXTRA: {10050, 10050}, algo.NIDS: {5111, 5111}, algo.P2D2: {10050, 10050}, algo.AccDNGD: {1247, 3738},
		algo.DAPG: {362, 5415}, algo.APMC: {383, 8351}, algo.OPAPC: {818, 4090}, algo.AccEXTRA: {10626, 10626},
		algo.NearDGD: {10050, 5e7}, algo.SONATA: {10051, 20100}, algo.NetworkDANE: {2668, 1524},
	} {
		t.Run(string(method), func(t *testing.T) {
			s := algo.Settings{Method: method, MaxSteps: 12000}
			switch method {
			case algo.DAPG:
				s.Mixer, s.RoundsPerMix = gossip.FastMix, 5
			case algo.NetworkDANE:
				s.StepSize, s.RoundsPerMix = 1/0.01, 6
			}
			cost, _ := costToReach(t, p, s, optimumL2)
			checkCost(t, cost, want[0], want[1])
		})
	}
	// The reference gives one digit of what these leave.
	for _, c := range []struct {
		algo.Settings
		gradients, rounds, left, unit float64
	}{
		{algo.Settings{Method: algo.DIGing, MaxSteps: 12000}, 12000, 24000, 3, 1e-8},
		{algo.Settings{Method: algo.DGD, MaxSteps: 6000}, 6000, 6000, 3, 1e-6},
		{algo.Settings{Method: algo.ADMM, StepSize: 1 / 0.002, MaxSteps: 450}, 9000, 450, 7, 1e-10},
	} {
		t.Run(string(c.Method), func(t *testing.T) {
			cost, left := costToReach(t, p, c.Settings, optimumL2)
			checkCost(t, cost, c.gradients, c.rounds)
			if t.Log(left, "left"); math.Abs(left/c.unit-c.left) > 0.6 {
				t.Errorf("want %g", c.left*c.unit)
			}
		})
	}
	t.Run("ada", func(t *testing.T) {
		a, labels := publicRows(t, "a9a", 5000)
		p.Smooth = must(objective.NewLinear(a, labels, objective.LinearOptions{Agents: 100, L2: 0.1}))
		cost, _ := costToReach(t, p, algo.Settings{Method: algo.ADA, MaxSteps: 200}, solved(t, p, algo.Settings{Tolerance: 1e-14}).Objective)
		checkCost(t, cost, 2184, 84)
	})
}
