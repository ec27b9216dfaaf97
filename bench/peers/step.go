package main

import (
	"fmt"
	"math"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/kernels"
)

// testEvery is how many steps the peers take between stopping tests.
const testEvery = 5

// stepJob is a Mudag step from the start of a run, without the set-up.
func stepJob(load source) func(*suite) (*job, error) {
	return func(s *suite) (*job, error) {
		data, err := load(s)
		if err != nil {
			return nil, err
		}
		network, err := s.network("gap-0.05")
		if err != nil {
			return nil, err
		}
		problem, err := workload.Problem(data, network)
		if err != nil {
			return nil, err
		}
		ours := &stepper{problem: problem, method: algo.Mudag, threads: 1}
		if err := ours.reset(); err != nil {
			return nil, err
		}
		agents, cols := problem.Smooth.Dims()
		j := newJob(stepKind, agents, cols)
		j.contenders, j.close = []*contender{{side: mudag, variant: "tier " + kernels.Tier(), runner: ours}}, ours.close
		j.addTable(data, agents)
		j.addNetwork(network)

		step := ours.solver.Result().Plan.StepSize
		for j.steps < timedSteps && ours.solver.Step() == algo.Running {
			j.steps++
		}
		alpha := math.Sqrt(workload.Ridge * step)
		j.numbers["step"], j.numbers["beta"] = step, (1-alpha)/(1+alpha)
		j.numbers["ridge"], j.numbers["weight"] = workload.Ridge, float64(agents)/float64(len(data.Y))
		j.numbers["testEvery"] = testEvery

		const stateArrays = 3 // x, y and the last y − ηG(y)
		j.flops, j.bytes = workload.StepFlops(algo.Mudag, data, network), tableBytes(data.X)+stateArrays*8*float64(agents*cols)
		return j, nil
	}
}

// A stepper is a runner whose call is a solver's step.
type stepper struct {
	problem algo.Problem
	method  algo.Method
	threads int
	solver  *algo.Solver
}

func (s *stepper) reset() (err error) {
	s.close()
	s.solver, err = algo.NewSolver(s.problem, workload.Settings(s.method, s.threads))
	return err
}

func (s *stepper) run(calls int) (float64, error) {
	start := time.Now()
	for range calls {
		if status := s.solver.Step(); status != algo.Running {
			return 0, fmt.Errorf("the solver stopped as %s after %d steps, while being timed", status, s.solver.Result().Steps)
		}
	}
	return time.Since(start).Seconds(), nil
}

func (s *stepper) answer() ([]float64, error) { return s.solver.Result().X, nil }

func (s *stepper) close() {
	if s.solver != nil {
		s.solver.Close()
		s.solver = nil
	}
}
