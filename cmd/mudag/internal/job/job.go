package job

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/ranks"
)

// Job is a problem that is ready to solve, and what a report says about it.
type Job struct {
	Spec              *Spec
	Family            family.Family
	Problem           algo.Problem
	Data              *dataset.Data
	Rows, RowsDropped int
	// OwnSchema is that of a site's own file, whose columns may lie elsewhere than Data says. It is nil for others.
	OwnSchema *dataset.Schema
	// L2 is the mean of the agents' ridge weights.
	L2                  float64
	LoadTime, SetupTime time.Duration
}

// Load reads the small files first, so that their faults show before a long load.
func (s *Spec) Load(c *cluster.Cluster, std console.Streams) (*Job, error) {
	start := time.Now()
	loss, err := family.Named(string(s.Loss))
	if err = cmp.Or(err, s.ModelFormat.CheckLoss(s.Loss)); err != nil {
		return nil, exit.Usage(err)
	}
	source, err := s.openGraph(c, std.Warnings())
	if err != nil {
		return nil, err
	}
	linear := objective.LinearOptions{Loss: s.Loss, L2: s.L2, Intercept: s.Intercept, Balance: s.Balance, Threads: s.Threads}
	inputs := s.DataName()
	if s.AgentL2Path != "" {
		if linear.AgentL2, err = loadAgentL2(s.AgentL2Path); err != nil {
			return nil, err
		}
		linear.L2 = 0
		inputs += " with " + s.AgentL2Path
	}
	j, group := &Job{Spec: s, Family: loss}, ranks.Unwrap(c)
	meet := func() error {
		return ranks.CheckSame(group, "flags", append(slices.Clip(s.Shared), agentL2Setting(linear.AgentL2))...)
	}
	// A site may wait long for the others, so it first finds what is wrong with its own file.
	checkSite := func(own *dataset.Data) error {
		j.OwnSchema = new(own.Schema)
		if err := s.checkSiteLabels(own, loss); err != nil {
			return fmt.Errorf("%s: %w", s.DataName(), err)
		}
		return meet()
	}
	if !group.AreSites() {
		if err := meet(); err != nil {
			return nil, err
		}
	}
	deal := dataset.DealOptions{Split: s.Split, Seed: s.Seed}
	if deal.Agents, err = s.statedAgents(source, len(linear.AgentL2)); err != nil {
		return nil, err
	}
	if s.Read.AgentColumn != "" {
		deal.OwnerNames = source.nodes
	}

	loadStart := time.Now()
	part, err := s.loadPart(c, cluster.LoadOptions{Deal: deal, CheckSite: checkSite}, loss, std)
	if err != nil {
		return nil, err
	}
	j.RowsDropped, j.LoadTime = part.RowsDropped, time.Since(loadStart)
	warnOfLookalikes(std.Warnings(), part.Data)
	if j.Data, err = s.settleRows(group, part.Data, loss, std.Warnings()); err == nil {
		err = s.ModelFormat.Check(j.Data.Schema)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.DataName(), err)
	}
	if linear.AgentRows = part.AgentRows; linear.AgentL2 != nil {
		linear.AgentL2 = linear.AgentL2[part.FirstAgent:][:len(part.AgentRows)]
	}
	linear.FeatureName = func(feature int) string { return nameFeature(j.Data.Schema, feature) }
	linear.ClassName = func(label float64) string { return nameClass(j.Data, label) }
	linear.RowWeights, linear.Offsets = j.Data.RowWeights, j.Data.Offsets
	smooth, err := c.NewLinear(j.Data.X, j.Data.Y, linear)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputs, err)
	}
	network, err := source.build(part.Agents, s.Seed, s.Weights)
	if err != nil {
		return nil, err
	}
	j.Problem = algo.Problem{Smooth: smooth, Regularizer: objective.L1(s.L1), Network: network, Links: &algo.Links{Failure: s.LinkFailure, Bits: s.Bits, Seed: s.Seed}, Cluster: c}
	j.Rows, j.L2, j.SetupTime = smooth.Rows(), smooth.L2(), time.Since(start)-j.LoadTime
	return j, nil
}

// nameFeature goes by the file: a table's heading or place, or LIBSVM's index.
func nameFeature(schema dataset.Schema, feature int) string {
	switch {
	case feature >= len(schema.Features):
		return strconv.Itoa(feature + schema.IndexBase)
	case schema.Features[feature].Name == "":
		return "in " + spell.Column(schema.Features[feature])
	}
	return strconv.Quote(schema.Features[feature].Name)
}

// statedAgents returns the number on which --agents, the graph and the count of
// l2 weights agree, or 0 if none of them gives one.
func (s *Spec) statedAgents(graph graphSource, l2Weights int) (int, error) {
	agents := cmp.Or(s.Agents, graph.agents, l2Weights)
	if err := graph.checkAgents(agents); err != nil {
		return 0, err
	}
	if l2Weights != 0 && l2Weights != agents {
		return 0, fmt.Errorf("%s: %s for %s", s.AgentL2Path, spell.Count(l2Weights, "l2 weight"), spell.Count(agents, "agent"))
	}
	return agents, nil
}

// Title heads a plot or a table of runs.
func (j *Job) Title() string {
	network := j.Problem.Network
	return fmt.Sprintf("%s, %s, gap %.2g%s", filepath.Base(j.Spec.DataName()), spell.Count(network.Agents(), "agent"), network.Gap(), j.Spec.titleOfFaults())
}
