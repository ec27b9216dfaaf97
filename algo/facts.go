package algo

import (
	"cmp"
	"fmt"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
)

// Facts identify a run, to other ranks and to a checkpoint. Their names and the
// way that their values are found are part of the checkpoint's format.

func fact[Value ~string | ~int | ~float64 | bool](name string, value Value) checkpoint.Fact {
	return checkpoint.Fact{Name: name, Value: fmt.Sprint(value)}
}

// facts are those that every rank knows alone.
func (s *Solver) facts() []checkpoint.Fact {
	_, dim := s.problem.Smooth.Dims()
	w, links := s.problem.Network.Matrix(), checkpoint.NewDigest()
	for agent := range s.problem.Network.Agents() {
		neighbours, _ := w.Row(agent)
		links.Indices(neighbours)
	}
	return []checkpoint.Fact{
		fact("the loss", s.describeLoss()),
		fact("the number of features", s.penalised),
		fact("the intercept", dim > s.penalised),
		fact("the regulariser", describeRegularizer(s.problem.Regularizer)),
		fact("the number of agents", s.problem.Network.Agents()),
		fact("the graph", fmt.Sprintf("%d edges, %s", s.problem.Network.Links()/2, links)),
		fact("the method", s.plan.Method),
		fact("the mixer", cmp.Or(s.given.Mixer, "auto")),
		fact("the preconditioner", cmp.Or(s.given.Precondition, "auto")),
		fact("the rounds (0 is auto)", s.given.RoundsPerMix),
		fact("the step size (0 is auto)", s.given.StepSize),
	}
}

func (s *Solver) describeLoss() string {
	switch c := s.problem.Constants; s.problem.Smooth.(type) {
	case *objective.Linear:
		return string(s.model.Loss)
	case *objective.Quadratic:
		return "quadratic"
	default:
		return fmt.Sprintf("your own, with L %v, M %v, Mu %v and LocalMu %v", c.L, c.M, c.Mu, c.LocalMu)
	}
}

func describeRegularizer(r objective.Regularizer) string {
	switch r := r.(type) {
	case nil:
		return "none"
	case objective.L1:
		return fmt.Sprint("l1 ", float64(r))
	case objective.Box:
		return fmt.Sprint("a box, ", checkpoint.NewDigest().Floats(r.Lower).Floats(r.Upper))
	case objective.GroupLasso:
		groups := checkpoint.NewDigest()
		for _, group := range r.Groups {
			groups.Ints(group...)
		}
		return fmt.Sprintf("group lasso %v, %s", r.Weight, groups)
	}
	return "your own"
}

// weightsDigest sums W's entries with arbitrary factors. It is a number, since
// another CPU finds weights that differ by rounding.
func (s *Solver) weightsDigest() (sum float64) {
	w := s.problem.Network.Matrix()
	for agent := range s.problem.Network.Agents() {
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
func (s *Solver) dataFacts() ([]checkpoint.Fact, error) {
	m := s.model
	if m == nil {
		return nil, nil
	}
	var own, total struct{ Rows, Ridges uint64 }
	for i := range m.Ridges {
		agent := s.layout.Starts[s.group.Rank()] + i
		rows := checkpoint.NewDigest().Ints(agent).Floats(m.Targets[m.Starts[i]:m.Starts[i+1]])
		for row := m.Starts[i]; row < m.Starts[i+1]; row++ {
			indices, values := m.Rows.Row(row)
			rows.Indices(indices).Floats(values)
		}
		own.Rows += rows.Sum()
		own.Ridges += checkpoint.NewDigest().Ints(agent).Floats(m.Ridges[i : i+1]).Sum()
	}
	all, err := ranks.Gather(s.group, "data", own)
	for _, part := range all {
		total.Rows, total.Ridges = total.Rows+part.Rows, total.Ridges+part.Ridges
	}
	return []checkpoint.Fact{
		fact("the l2 weights", fmt.Sprintf("a mean of %.6g, digest %016x", m.MeanRidge, total.Ridges)),
		fact("the data or its split among the agents", fmt.Sprintf("%d rows, digest %016x", m.Whole.Rows, total.Rows)),
	}, err
}
