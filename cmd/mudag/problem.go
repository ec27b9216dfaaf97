package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

// job is a problem that is ready to solve, and what the report says about it.
type job struct {
	problem             algo.Problem
	data                *dataset.Data
	rows, edges         int
	l2                  float64
	loadTime, setupTime time.Duration
}

// prepare reads the small files first, so that their faults show before a long load.
func (o *solveOptions) prepare(c *cluster.Cluster, std streams) (*job, error) {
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
	deal := dataset.DealOptions{Split: o.split, Seed: o.seed}
	if deal.Agents, err = o.statedAgents(source, len(linear.AgentL2)); err != nil {
		return nil, err
	}
	if o.read.AgentColumn != "" {
		deal.OwnerNames = source.nodes
	}

	loadStart := time.Now()
	part, err := o.loadPart(c, deal, std)
	if err != nil {
		return nil, err
	}
	j := &job{loadTime: time.Since(loadStart)}
	j.data, err = o.settleLabels(part.Data)
	if err = cmp.Or(err, o.modelFormat.Check(part.Schema)); err != nil {
		return nil, fmt.Errorf("%s: %w", o.dataName(), err)
	}
	if linear.AgentRows = part.AgentRows; linear.AgentL2 != nil {
		linear.AgentL2 = linear.AgentL2[part.FirstAgent:][:len(part.AgentRows)]
	}
	smooth, err := c.NewLinear(j.data.X, j.data.Y, linear)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputs, err)
	}
	graph, network, err := source.build(part.Agents, o.seed, o.weights)
	if err != nil {
		return nil, err
	}
	j.problem = algo.Problem{Smooth: smooth, Regularizer: objective.L1(o.l1), Network: network, Cluster: c}
	j.rows, j.edges, j.l2, j.setupTime = smooth.Rows(), graph.Edges(), smooth.L2(), time.Since(start)-j.loadTime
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

// loadPart reads this rank's rows, and deals them to its agents.
func (o *solveOptions) loadPart(c *cluster.Cluster, deal dataset.DealOptions, std streams) (*dataset.Part, error) {
	options := cluster.LoadOptions{Read: o.read, Deal: deal, Regression: o.loss == objective.Squared}
	options.Read.Threads = o.settings.Threads
	var data *dataset.Data
	var err error
	switch {
	case o.dataPath == "":
		data = dataset.Sample(o.seed)
	case o.dataPath != "-":
		defer showLoading(&options.Read, std)()
		return c.Load(o.dataPath, options)
	case c.Ranks() > 1:
		return nil, usagef("only one rank can read standard input; give a file")
	default:
		if data, err = loadData(o.dataPath, options.Read, std); err != nil {
			return nil, err
		}
	}
	deal.Rank, deal.Ranks = c.Rank(), c.Ranks()
	part, err := data.Deal(deal)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.dataName(), err)
	}
	return part, nil
}

func (o *solveOptions) dataName() string { return dataName(o.dataPath) }

// loadData reads a file, or standard input for "-".
func loadData(path string, options dataset.Options, std streams) (*dataset.Data, error) {
	defer showLoading(&options, std)()
	if path == "-" {
		return dataset.Read(std.in, dataName(path), options)
	}
	return dataset.Load(path, options)
}

// showLoading makes a load show its progress on a terminal, until finish is called.
func showLoading(options *dataset.Options, std streams) (finish func()) {
	bar := newProgress(std.err)
	if bar == nil {
		return func() {}
	}
	options.Progress = bar.showBytes
	return bar.finish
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
