package problem

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
)

// Facts identify a problem, to other ranks and to a checkpoint. Their names and the
// way that their values are found are part of the checkpoint's format.

// Agree refuses ranks whose facts differ. Every rank runs the whole driver on sums
// that cover all, and so takes the same decisions without being told. That needs the
// same settings everywhere.
func (p *Spec) Agree(stage string, facts func() []checkpoint.Fact) error {
	if p.Group == nil {
		return nil
	}
	return ranks.Compare(p.Group, stage, facts(), func(first, other []checkpoint.Fact, rank int) error {
		if a, b, differ := checkpoint.Differ(first, other); differ {
			return p.Group.Differ(a.Name, a.Value, rank, b.Value)
		}
		return nil
	})
}

// arithmetic names all that decides how this process rounds.
func arithmetic() string {
	return fmt.Sprint(runtime.GOARCH, " ", kernels.Tier(), " ", blas.Backend(), " ", runtime.Version())
}

// facts are those that every rank knows alone.
func (p *Spec) facts() []checkpoint.Fact {
	w, links := p.Network.Matrix(), checkpoint.NewDigest()
	for agent := range p.Network.Agents() {
		neighbours, _ := w.Row(agent)
		links.Indices(neighbours)
	}
	edges := p.Network.Links()
	if !p.Network.IsDirected() {
		edges /= 2
	}
	return []checkpoint.Fact{
		checkpoint.NewFact("the loss", p.Loss.name),
		checkpoint.NewFact("the number of features", p.Penalised),
		checkpoint.NewFact("the intercept", p.Dim > p.Penalised),
		checkpoint.NewFact("the regulariser", p.Penalty.name),
		checkpoint.NewFact("the number of agents", p.Network.Agents()),
		checkpoint.NewFact("the graph", fmt.Sprintf("%d edges, %s%s", edges, links, p.Links)),
	}
}

// sharedFacts are what ranks must share, though a resumed run need not share all.
func (p *Spec) sharedFacts() []checkpoint.Fact {
	facts := append(p.facts(),
		checkpoint.NewFact("the graph's weights", fmt.Sprintf("%.8g", p.WeightsDigest())),
		checkpoint.NewFact("the graph's gap", fmt.Sprintf("%.6g", p.Network.Gap())))
	// A regulariser of the caller's own can be known only by what it does.
	if !p.Penalty.Vouched {
		probe := slices.Repeat([]float64{1}, p.Penalised)
		p.Regularizer.Prox(probe, 1)
		facts = append(facts, checkpoint.NewFact("the regulariser's prox", checkpoint.NewDigest().Floats(probe).String()))
	}
	return facts
}

// Identity returns the facts that a checkpoint holds. The first call passes over the
// data, and is collective.
func (p *Spec) Identity() ([]checkpoint.Fact, error) {
	if p.identity == nil {
		data, err := p.dataFacts()
		if err != nil {
			return nil, err
		}
		p.identity = slices.Concat(p.facts(), data)
	}
	return slices.Clone(p.identity), nil
}

// WeightsDigest sums W's entries with arbitrary factors. It is a number, since
// another CPU finds weights that differ by rounding.
func (p *Spec) WeightsDigest() (sum float64) {
	w := p.Network.Matrix()
	for agent := range p.Network.Agents() {
		neighbours, weights := w.Row(agent)
		for k, j := range neighbours {
			if int(j) > agent {
				sum += weights[k] * float64(1+(int64(agent)*7919+int64(j)*104729)%1009)
			}
		}
	}
	return sum
}

// dataFacts describe what each agent holds, whichever rank it is on.
func (p *Spec) dataFacts() ([]checkpoint.Fact, error) {
	m := p.Model
	if m == nil {
		return nil, nil
	}
	var own, total struct{ Rows, Ridges uint64 }
	for i := range m.Ridges {
		agent := p.Starts[p.Group.Rank()] + i
		rows := checkpoint.NewDigest().Ints(agent).Floats(m.Targets[m.Starts[i]:m.Starts[i+1]])
		for row := m.Starts[i]; row < m.Starts[i+1]; row++ {
			indices, values := m.Rows.Row(row)
			rows.Indices(indices).Floats(values)
		}
		if from, to := m.Starts[i], m.Starts[i+1]; from < to {
			if m.GivenWeights != nil {
				rows.Floats(m.GivenWeights[from:to])
			}
			if m.Offsets != nil {
				rows.Floats(m.Offsets[from*m.Width : to*m.Width])
			}
		}
		own.Rows += rows.Sum()
		own.Ridges += checkpoint.NewDigest().Ints(agent).Floats(m.Ridges[i : i+1]).Sum()
	}
	all, err := ranks.Gather(p.Group, "data", own)
	for _, part := range all {
		total.Rows, total.Ridges = total.Rows+part.Rows, total.Ridges+part.Ridges
	}
	var balance string
	if m.IsBalanced {
		balance = " with balanced classes"
	}
	return []checkpoint.Fact{
		checkpoint.NewFact("the l2 weights", fmt.Sprintf("a mean of %.6g, digest %016x", m.MeanRidge, total.Ridges)),
		checkpoint.NewFact("the data or its split among the agents", fmt.Sprintf("%d rows%s, digest %016x", m.Whole.Rows, balance, total.Rows)),
	}, err
}
