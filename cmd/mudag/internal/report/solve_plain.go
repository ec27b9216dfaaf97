package report

import (
	"fmt"
	"io"

	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// WritePlain lays r out for a person.
func (r Solve) WritePlain(w io.Writer, spec *job.Spec) error {
	t := new(table)
	t.add("data", "%s: %s, %s", spec.DataName(), spell.Count(r.Rows, "row"), spell.Count(r.Features, "feature"))
	if r.LabelColumn != "" {
		t.addReading(r.data, r.RowsDropped)
	}
	if r.Positive != "" {
		t.add("classes", "%q is positive, %q negative", r.Positive, r.Negative)
	}
	t.addList("classes", quoteAll(r.Classes))
	t.add("problem", "%s", describeProblem(r, spec))
	t.add("graph", "%s: %s, %s, %s weights, gap %.3g", spec.Graph, spell.Count(r.Agents, "agent"), spell.Count(r.Edges, "edge"), spec.Weights, r.Gap)
	t.add("method", "%s, step size %.4g, preconditioner %s", r.Method, r.StepSize, r.Precondition)
	if r.RoundsPerMix > 0 {
		t.add("mixer", "%s, %s a mix", r.Mixer, spell.Count(r.RoundsPerMix, "round"))
	}
	for _, event := range r.Events {
		t.add("event", "%s", event)
	}
	t.add("status", "%s after %s", r.Status, spell.Count(r.Steps, "step"))
	if r.Reason != "" {
		t.add("reason", "%s", r.Reason)
	}
	t.add("steps", "%d by gossip, %d from exact sums", r.GossipSteps, r.ExactSteps)
	t.add("objective", "%.14g", r.Objective)
	t.add("bound", "%s", describeBound(r))
	t.add("consensus", "the agents are %.2g from their mean", r.ConsensusError)
	t.add("cost", "%s", Cost{Gradients: r.Gradients, Rounds: r.Rounds, Averages: r.Averages, FloatsSent: r.FloatsSent})
	t.add("  set-up", "%s", r.Setup)
	t.add("  stopping", "%s", r.Stopping)
	if r.Summary != nil {
		t.add("  summary", "%s", r.Summary.Cost)
	}
	workers := spell.Count(r.Threads, "thread")
	if r.Ranks > 1 {
		workers = spell.Count(r.Ranks, "rank") + " of " + workers
	}
	t.add("seconds", "load %.3f, set-up %.3f, solve %.3f (%s, %s)", r.Seconds.Load, r.Seconds.Setup, r.Seconds.Solve, r.Tier, workers)
	if r.Advice != "" {
		t.add("advice", "%s", r.Advice)
	}
	t.addSummary(r)
	return t.write(w)
}

func describeProblem(r Solve, spec *job.Spec) string {
	text := fmt.Sprintf("%s loss, l2 %g", r.Loss, r.L2)
	if spec.AgentL2Path != "" {
		text = fmt.Sprintf("%s loss, mean l2 %.6g", r.Loss, r.L2)
	}
	if r.L1 > 0 {
		text += fmt.Sprintf(", l1 %g", r.L1)
	}
	if spec.Intercept {
		text += ", with intercept"
	}
	if spec.Balance {
		text += ", balanced classes"
	}
	return text
}

func describeBound(r Solve) string {
	switch {
	case !spell.IsFinite(float64(r.Bound)):
		return "none"
	case r.Certified:
		return fmt.Sprintf("at most %.2g above the optimum (certified)", r.Bound)
	}
	return fmt.Sprintf("about %.2g above the optimum (an estimate, not a certificate)", r.Bound)
}

func (c Cost) String() string {
	text := spell.Count(c.Gradients, "gradient")
	if c.Rounds > 0 {
		text += ", " + spell.Count(c.Rounds, "round")
	}
	if c.Averages > 0 {
		text += ", " + spell.Count(c.Averages, "average")
	}
	return text + ", " + spell.Count(c.FloatsSent, "float") + " sent"
}
