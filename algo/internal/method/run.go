package method

import (
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
)

// A braker can take back the momentum that its last step left.
type braker interface{ brake() }

// A nester takes many gradients in one step.
type nester interface{ innerSteps() int }

// Run is a rule under way. It owns the iterates.
type Run struct {
	Rule
	kind   Kind
	agents Agents
}

// NewRun returns a Run with no Rule yet. It reads the tuning afresh in each step.
func NewRun(kind Kind, e *engine.Engine, network *gossip.Network, tuning *Tuning) *Run {
	return &Run{kind: kind, agents: Agents{engine: e, network: network, tuning: tuning}}
}

// Build makes the Rule, which may read the tuning, and its states.
func (r *Run) Build() error {
	r.Rule = r.kind.New(&r.agents)
	return r.agents.engine.Err()
}

// StartAt puts every agent at x, with an exact average of the first gradients if asked.
func (r *Run) StartAt(x []float64, exact bool) {
	a := &r.agents
	a.exactStart, a.age = exact, 0
	a.engine.Forget()
	a.engine.BeginStep()
	r.Start(x)
	a.engine.Flush()
	a.k = 0
}

// Revive readies a rule for a checkpoint's states. A caller's rule may make them in Start.
func (r *Run) Revive(x []float64) {
	age, k := r.agents.age, r.agents.k
	defer r.agents.engine.Undoing()()
	r.StartAt(x, false)
	r.agents.age, r.agents.k = age, k
}

// Advance takes a step. It reports false if that was cancelled, and so left no trace.
func (r *Run) Advance() bool {
	a := &r.agents
	before := *a.engine.Account
	a.abandoned = false
	a.engine.BeginStep()
	if r.Step(); a.abandoned {
		*a.engine.Account = before
		a.engine.AbandonStep()
		return false
	}
	a.age++
	return true
}

// RestartMomentum makes β grow from 0 again.
func (r *Run) RestartMomentum() {
	r.agents.k = 0
	if rule, ok := r.Rule.(braker); ok {
		rule.brake()
		r.agents.k++ // the last step now counts as the first
	}
}

// GradientsPerStep is 1 unless the rule says more.
func (r *Run) GradientsPerStep() int {
	if rule, ok := r.Rule.(nester); ok {
		return rule.innerSteps()
	}
	return 1
}

// Bind lists what a checkpoint holds beside the carried states.
func (r *Run) Bind(b *checkpoint.Binder) {
	b.Int("age", &r.agents.age)
	b.Float("momentum.k", &r.agents.k)
}
