package main

import (
	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

// likeData describes agents none of which has much more curvature than their mean.
var likeData = objective.Constants{L: 1, M: 1.05, Mu: 1e-3}

// impliedRounds asks the solver for K, so that it cannot drift from solve's rule.
func impliedRounds(network *gossip.Network, method algo.Method, mixer gossip.Mixer) (int, error) {
	problem := algo.Problem{Smooth: parabola{network.Agents()}, Network: network, Constants: likeData}
	solver, err := algo.NewSolver(problem, algo.Settings{Method: method, Mixer: mixer})
	if err != nil {
		return 0, err
	}
	defer solver.Close()
	return solver.Result().Plan.Mixing.Rounds, nil
}

// parabola gives every agent x²/2. It is never solved: K depends on the constants alone.
type parabola struct{ agents int }

func (p parabola) Dims() (agents, dim int)                  { return p.agents, 1 }
func (parabola) Value(_ int, x []float64) float64           { return x[0] * x[0] / 2 }
func (parabola) Gradient(dst []float64, _ int, x []float64) { dst[0] = x[0] }
