package main

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

const (
	defaultAgents = 100
	// minRowsPerAgent lowers the default for small data.
	minRowsPerAgent = 10
)

// job is a problem that is ready to solve, and what the report says about it.
type job struct {
	problem               algo.Problem
	rows, features, edges int
	// l2 is the mean of the agents' σ.
	l2                  float64
	loadTime, setupTime time.Duration
}

// prepare reads the small files first, so that their faults show before a long load.
func (o *solveOptions) prepare(stdin io.Reader) (*job, error) {
	start := time.Now()
	source, err := openGraph(o.graph)
	if err != nil {
		return nil, err
	}
	j := &job{l2: o.l2}
	model := objective.LinearOptions{Loss: o.loss, L2: o.l2, Intercept: o.intercept, Threads: o.settings.Threads}
	inputs := o.dataName()
	if o.agentL2Path != "" {
		if model.AgentL2, err = loadAgentL2(o.agentL2Path); err != nil {
			return nil, err
		}
		model.L2, j.l2 = 0, mean(model.AgentL2)
		inputs += " with " + o.agentL2Path
	}
	agents, err := o.statedAgents(source, len(model.AgentL2))
	if err != nil {
		return nil, err
	}

	loadStart := time.Now()
	data, err := o.loadData(stdin)
	if err != nil {
		return nil, err
	}
	j.loadTime = time.Since(loadStart)
	j.rows, j.features = data.X.Dims()

	model.Agents = cmp.Or(agents, min(defaultAgents, max(1, j.rows/minRowsPerAgent)))
	if j.problem.Smooth, err = objective.NewLinear(data.X, data.Y, model); err != nil {
		return nil, fmt.Errorf("%s: %w", inputs, err)
	}
	if o.l1 > 0 {
		j.problem.Regularizer = objective.L1(o.l1)
	}
	graph, network, err := source.build(model.Agents, o.seed, o.weights)
	if err != nil {
		return nil, err
	}
	j.edges, j.problem.Network = graph.Edges(), network
	j.setupTime = time.Since(start) - j.loadTime
	return j, nil
}

// statedAgents returns the number on which --agents, the graph and the count of
// l2 weights agree, or 0 if none of them gives one.
func (o *solveOptions) statedAgents(graph graphSource, l2Weights int) (int, error) {
	agents := cmp.Or(o.agents, graph.agents, l2Weights)
	if err := graph.checkAgents(agents); err != nil {
		return 0, err
	}
	if l2Weights != 0 && l2Weights != agents {
		return 0, fmt.Errorf("%s: %s for %s", o.agentL2Path, count(l2Weights, "l2 weight"), count(agents, "agent"))
	}
	return agents, nil
}

func (o *solveOptions) loadData(stdin io.Reader) (*dataset.Data, error) {
	options := dataset.Options{Threads: o.settings.Threads}
	switch o.dataPath {
	case "":
		return dataset.Sample(o.seed), nil
	case "-":
		return dataset.Read(stdin, o.dataName(), options)
	}
	return dataset.Load(o.dataPath, options)
}

func (o *solveOptions) dataName() string {
	switch o.dataPath {
	case "":
		return "built-in sample"
	case "-":
		return "standard input"
	}
	return o.dataPath
}

func mean(values []float64) float64 {
	var sum float64
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}
