package engine

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
)

// An AgentTerm is a state with a scale for each of this rank's agents.
type AgentTerm struct {
	Scales []float64
	State  *mat.Dense
}

const maxAgentTerms = 3

// SetByAgent is Set with scales that differ between the agents.
func (e *Engine) SetByAgent(dst *mat.Dense, terms ...AgentTerm) {
	task := rowTask{dst: dst}
	task.termCount = copy(task.terms[:len(terms)], terms)
	e.run((*byAgentJob)(e), (e.Agents+groupHeight-1)/groupHeight, task)
}

type byAgentJob Engine

func (e *byAgentJob) Do(_, group int) {
	t := &e.rows
	var terms [maxAgentTerms]simd.Term
	for agent := group * groupHeight; agent < min((group+1)*groupHeight, e.Agents); agent++ {
		for k, term := range t.terms[:t.termCount] {
			terms[k] = simd.Term{Scale: term.Scales[agent], Data: term.State.RawRowView(agent)}
		}
		simd.Combine(t.dst.RawRowView(agent), 0, 1, e.Dim, terms[:t.termCount]...)
	}
}
