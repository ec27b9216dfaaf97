package bench

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

func BenchmarkStep(b *testing.B) {
	for _, t := range []table{likeA9a, likeW8a, wideSparse, denseMedium} {
		for _, method := range []algo.Method{algo.Mudag, algo.ProxMudag} {
			for _, threads := range []int{1, 2} {
				b.Run(fmt.Sprintf("%s/%s/threads=%d", t.name, method, threads), func(b *testing.B) {
					benchmarkSteps(b, t.data(b), paperNetwork(b, "gap-0.05"), workload.Settings(method, threads))
				})
			}
		}
	}
}

// BenchmarkScaling grows one size at a time. Where a step's time is linear in
// its work, GFLOP/s stays level. More agents bring their own rows.
func BenchmarkScaling(b *testing.B) {
	for _, c := range []struct {
		name                    string
		agents, agentRows, cols int
	}{
		{"base", 100, 300, 120},
		{"10x-rows", 100, 3000, 120},
		{"10x-features", 100, 300, 1200},
		{"10x-agents", 1000, 300, 120},
		{"10000-agents", 10_000, 300, 120},
	} {
		b.Run(c.name, func(b *testing.B) {
			data, err := workload.Shape{Rows: c.agents * c.agentRows, Cols: c.cols, Density: 0.1, Binary: true}.Generate()
			check(b, err)
			// This graph's gap falls so slowly with its size that one K serves all.
			graph, err := gossip.Generate("exponential", c.agents, 0)
			check(b, err)
			network, err := gossip.NewNetwork(graph, gossip.Laplacian)
			check(b, err)
			benchmarkSteps(b, data, network, workload.Settings(algo.Mudag, 1))
		})
	}
}

// benchmarkSteps times steps with their stopping tests, and starts afresh when
// a run converges. MB-held is the memory of the packed data and the solver.
func benchmarkSteps(b *testing.B, data *dataset.Data, network *gossip.Network, settings algo.Settings) {
	before := liveBytes()
	problem, err := workload.Problem(data, network)
	check(b, err)
	if settings.Method == algo.ProxMudag {
		problem.Regularizer = objective.L1(workload.Lasso)
	}
	solver := warmSolver(b, problem, settings)
	defer func() { solver.Close() }()
	held := liveBytes() - before
	for b.Loop() {
		if status := solver.Step(); status != algo.Running {
			b.StopTimer()
			if status == algo.Diverged {
				b.Fatal(solver.Result().Reason)
			}
			solver.Close()
			solver = warmSolver(b, problem, settings)
			b.StartTimer()
		}
	}
	reportRate(b, workload.StepFlops(settings.Method, data, network), "GFLOP/s")
	b.ReportMetric(held/1e6, "MB-held")
}

// warmSolver takes the first step, which touches the solver's memory.
func warmSolver(b *testing.B, problem algo.Problem, settings algo.Settings) *algo.Solver {
	solver, err := algo.NewSolver(problem, settings)
	check(b, err)
	solver.Step()
	return solver
}

func liveBytes() float64 {
	runtime.GC()
	runtime.GC() // pools keep their contents through one collection
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
