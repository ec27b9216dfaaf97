package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

const (
	probeSteps = 60
	// meanDegree is the same at every size, so that a round's work is linear in the agents.
	meanDegree = 10
)

// A probe asks a fresh process to load a file and solve, so that its peak memory
// is that run's alone. With no Agents it only loads, and with no Path it stays idle.
type probe struct {
	Path   string
	Agents int
	// Fixed asks for steps with workload.Settings, in place of a whole fit by Method.
	Fixed  bool
	Method algo.Method
}

// A reading is a probe's answer.
type reading struct {
	// PeakBytes is 0 where it cannot be measured.
	PeakBytes    int64
	Loading      loading
	GraphSeconds float64
	// Seconds is a fit's time, or a step's in the fastest lap.
	Seconds float64
	Steps   int
}

func (p probe) inChild(ctx context.Context) (r reading, err error) {
	self, err := os.Executable()
	if err != nil {
		return r, err
	}
	request, err := json.Marshal(p)
	if err != nil {
		return r, err
	}
	cmd := exec.CommandContext(ctx, self, "-probe", string(request))
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return r, fmt.Errorf("%s: %w", cmd, err)
	}
	err = json.Unmarshal(out, &r)
	return r, err
}

// answerProbe is the child's side of inChild.
func answerProbe(w io.Writer, request string) (err error) {
	var p probe
	if err := json.Unmarshal([]byte(request), &p); err != nil {
		return fmt.Errorf("-probe: %w", err)
	}
	var r reading
	if p.Path != "" {
		if r, err = p.solve(); err != nil {
			return err
		}
	}
	if r.PeakBytes, err = peakResidentBytes(); err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(r)
}

func (p probe) solve() (r reading, err error) {
	data, loaded, err := timeLoading(p.Path)
	if r.Loading = loaded; err != nil || p.Agents == 0 {
		return r, err
	}
	start := time.Now()
	network, err := sparseNetwork(p.Agents)
	if err != nil {
		return r, err
	}
	r.GraphSeconds, start = time.Since(start).Seconds(), time.Now()
	smooth, err := objective.NewLinear(data.X, data.Y, objective.LinearOptions{Agents: p.Agents, L2: workload.Ridge, Threads: 1})
	if err != nil {
		return r, err
	}
	problem := algo.Problem{Smooth: smooth, Network: network}
	if !p.Fixed {
		result, err := algo.Solve(context.Background(), problem, algo.Settings{Method: p.Method, Threads: 1})
		if err != nil {
			return r, err
		}
		r.Seconds, r.Steps = time.Since(start).Seconds(), result.Steps
		return r, nil
	}
	solver, err := algo.NewSolver(problem, workload.Settings(algo.Mudag, 1))
	if err != nil {
		return r, err
	}
	defer solver.Close()
	r.Seconds = timeSteps(solver)
	result := solver.Result()
	if r.Steps = result.Steps; result.Status == algo.Diverged || r.Seconds == 0 {
		return r, fmt.Errorf("the solver stopped as %s after %d steps: %s", result.Status, result.Steps, result.Reason)
	}
	return r, nil
}

func sparseNetwork(agents int) (*gossip.Network, error) {
	graph, err := gossip.Generate(fmt.Sprint("random:", meanDegree/float64(agents-1)), agents, 1)
	if err != nil {
		return nil, err
	}
	return gossip.NewNetwork(graph, gossip.Laplacian)
}

// timeSteps returns a step's seconds in the fastest whole lap, or 0 if the run ends within the first.
func timeSteps(solver *algo.Solver) (best float64) {
	for lap := range probeSteps / stepsPerLap {
		start := time.Now()
		for range stepsPerLap {
			if solver.Step() != algo.Running {
				return best
			}
		}
		if seconds := time.Since(start).Seconds() / stepsPerLap; lap == 0 || seconds < best {
			best = seconds
		}
	}
	return best
}
