package main

import (
	"cmp"
	"fmt"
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
	problem             algo.Problem
	data                *dataset.Data
	edges               int
	l2                  float64
	loadTime, setupTime time.Duration
}

// prepare reads the small files first, so that their faults show before a long load.
func (o *solveOptions) prepare(std streams) (*job, error) {
	start := time.Now()
	source, err := openGraph(o.graph)
	if err != nil {
		return nil, err
	}
	linear := objective.LinearOptions{Loss: o.loss, L2: o.l2, Intercept: o.intercept, Threads: o.settings.Threads}
	inputs := o.dataName()
	if o.agentL2Path != "" {
		if linear.AgentL2, err = loadAgentL2(o.agentL2Path); err != nil {
			return nil, err
		}
		linear.L2 = 0
		inputs += " with " + o.agentL2Path
	}
	agents, err := o.statedAgents(source, len(linear.AgentL2))
	if err != nil {
		return nil, err
	}

	loadStart := time.Now()
	data, err := o.loadData(std)
	if err != nil {
		return nil, err
	}
	j := &job{loadTime: time.Since(loadStart)}
	if data, err = o.settleLabels(data); err == nil {
		j.data, linear.AgentRows, err = o.deal(data, agents, source)
	}
	if err = cmp.Or(err, o.modelFormat.Holds(data.Schema)); err != nil {
		return nil, fmt.Errorf("%s: %w", o.dataName(), err)
	}
	smooth, err := objective.NewLinear(j.data.X, j.data.Y, linear)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputs, err)
	}
	graph, network, err := source.build(len(linear.AgentRows), o.seed, o.weights)
	if err != nil {
		return nil, err
	}
	j.problem = algo.Problem{Smooth: smooth, Regularizer: objective.L1(o.l1), Network: network}
	j.edges, j.l2, j.setupTime = graph.Edges(), smooth.L2(), time.Since(start)-j.loadTime
	return j, nil
}

// settleLabels returns data whose labels suit the loss, or else data as it is.
func (o *solveOptions) settleLabels(data *dataset.Data) (*dataset.Data, error) {
	where := "labels"
	if data.Schema.Format == dataset.CSV {
		where += " in " + describeColumn(data.Schema.Label) + " (--label picks another)"
	}
	switch {
	case o.loss == objective.Squared && data.Words:
		return data, fmt.Errorf("the squared loss needs numbers, but the %s are %s", where, data.ListClasses())
	case o.loss == objective.Squared:
	case o.positive != "":
		twoClasses, err := data.WithPositive(o.positive)
		return cmp.Or(twoClasses, data), err
	case len(data.Classes) == 1:
		return data, fmt.Errorf("logistic loss needs two classes, but the %s are all %s", where, data.ListClasses())
	case len(data.Classes) != 2:
		return data, fmt.Errorf("logistic loss needs two classes, but the %s are %s; "+
			"give --positive LABEL to fit one against the others, or --loss squared for regression", where, data.ListClasses())
	}
	return data, nil
}

func describeColumn(c dataset.Column) string {
	if c.Name == "" {
		return fmt.Sprintf("column %d", c.Position)
	}
	return fmt.Sprintf("column %d, %q", c.Position, c.Name)
}

// deal gives the rows to the stated number of agents, if that is not 0.
func (o *solveOptions) deal(data *dataset.Data, agents int, graph graphSource) (*dataset.Data, []int, error) {
	if o.read.AgentColumn == "" {
		return data.Deal(o.split, cmp.Or(agents, min(defaultAgents, max(1, len(data.Y)/minRowsPerAgent))), o.seed)
	}
	if graph.nodes != nil {
		dealt, agentRows, err := data.DealToOwners(graph.nodes)
		if err != nil {
			err = fmt.Errorf("%w of %s; owners are matched to its nodes by name", err, graph.name)
		}
		return dealt, agentRows, err
	}
	if owners := len(data.OwnerNames); agents != 0 && agents != owners {
		return nil, nil, fmt.Errorf("the agent column names %s, but the flags ask for %s", count(owners, "owner"), count(agents, "agent"))
	}
	return data.DealToOwners(nil)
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

func (o *solveOptions) loadData(std streams) (*dataset.Data, error) {
	if o.dataPath == "" {
		return dataset.Sample(o.seed), nil
	}
	options := o.read
	options.Threads = o.settings.Threads
	return loadData(o.dataPath, options, std)
}

func (o *solveOptions) dataName() string { return dataName(o.dataPath) }

// loadData reads a file, or standard input for "-".
func loadData(path string, options dataset.Options, std streams) (*dataset.Data, error) {
	if bar := newProgress(std.err); bar != nil {
		defer bar.finish()
		options.Progress = bar.showBytes
	}
	if path == "-" {
		return dataset.Read(std.in, dataName(path), options)
	}
	return dataset.Load(path, options)
}

func dataName(path string) string {
	switch path {
	case "":
		return "built-in sample"
	case "-":
		return "standard input"
	}
	return path
}
