package algo

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
)

// Every rank runs the whole driver on sums that cover all ranks, and so takes the
// same decisions without being told. That needs the same settings and the same
// rounding everywhere, which an introduction establishes.
type introduction struct {
	Facts                 []checkpoint.Fact
	Agents, ProgressEvery int
	Checkpoint, Resume    string
}

// meetRanks places the agents, and refuses ranks that disagree.
func (s *Solver) meetRanks() error {
	own := introduction{Checkpoint: s.given.Checkpoint, Resume: s.given.Resume}
	if own.Agents, _ = s.problem.Smooth.Dims(); s.given.Progress != nil {
		own.ProgressEvery = s.given.ProgressEvery
	}
	if s.group != nil {
		own.Facts = append(s.facts(), s.runFacts()...)
	}
	all, err := ranks.Gather(s.group, "solver", own)
	if err != nil {
		return err
	}
	s.layout = engine.Layout{Group: s.group, Starts: []int{0}}
	for rank, other := range all {
		if first, second, differ := checkpoint.Differ(all[0].Facts, other.Facts); differ {
			return fmt.Errorf("the ranks differ in %s: rank 0 has %s, but rank %d has %s", first.Name, first.Value, rank, second.Value)
		}
		s.layout.Starts = append(s.layout.Starts, s.layout.AllAgents()+other.Agents)
		s.progressEvery = max(s.progressEvery, other.ProgressEvery)
	}
	s.given.Checkpoint, s.given.Resume = all[0].Checkpoint, all[0].Resume
	if agents := s.layout.AllAgents(); agents != s.problem.Network.Agents() {
		return fmt.Errorf("the objective has %d agents, but the network has %d", agents, s.problem.Network.Agents())
	}
	if _, isQuadratic := s.problem.Smooth.(*objective.Quadratic); isQuadratic && s.group != nil {
		s.poolConstants(float64(own.Agents) / float64(s.layout.AllAgents()))
	}
	return nil
}

// runFacts are what ranks must share, though a resumed run need not.
func (s *Solver) runFacts() []checkpoint.Fact {
	facts := []checkpoint.Fact{
		fact("the instruction set, which MUDAG_TIER can lower", runtime.GOARCH+" "+kernels.Tier()),
		fact("the BLAS back end", blas.Backend()),
		fact("the graph's weights", s.weightsDigest()),
		fact("the graph's gap", s.problem.Network.Gap()),
		fact("the tolerance", s.given.Tolerance),
		fact("the step limit", s.given.MaxSteps),
		fact("the start", checkpoint.NewDigest().Floats(s.given.Start).String()),
	}
	// A regulariser of the caller's own can be known only by what it does.
	if r := s.problem.Regularizer; r != nil {
		probe := slices.Repeat([]float64{1}, s.penalised)
		r.Prox(probe, 1)
		facts = append(facts, fact("the regulariser's prox", checkpoint.NewDigest().Floats(probe).String()))
	}
	return facts
}

// poolConstants bounds the mean of all agents' functions by those of the ranks'
// own means. This rank has that share of the agents.
func (s *Solver) poolConstants(share float64) {
	c, g := &s.plan.Constants, s.group
	*c = objective.Constants{L: g.Sum(share * c.L), Mu: g.Sum(share * c.Mu), M: g.Max(c.M), LocalMu: g.Min(c.LocalMu)}
	s.mu = c.Mu
}
