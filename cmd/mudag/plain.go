package main

import (
	"fmt"

	"github.com/mudag-go/mudag/algo"
)

// plainReport lays r out for a person.
func (o *solveOptions) plainReport(r report) *table {
	t := new(table)
	t.add("data", "%s: %s, %s", o.dataName(), count(r.Rows, "row"), count(r.Features, "feature"))
	if r.LabelColumn != "" {
		t.add("label", "%s", describeColumn(r.label))
	}
	if r.Positive != "" {
		t.add("classes", "%q is positive, %q negative", r.Positive, r.Negative)
	}
	t.add("problem", "%s", o.describeProblem(r))
	t.add("graph", "%s: %s, %s, %s weights, gap %.3g", o.graph, count(r.Agents, "agent"), count(r.Edges, "edge"), o.weights, r.Gap)
	t.add("method", "%s, step size %.4g, preconditioner %s", r.Method, r.StepSize, r.Precondition)
	if r.Method != algo.AGD {
		t.add("mixer", "%s, %s a mix", r.Mixer, count(r.RoundsPerMix, "round"))
	}
	for _, event := range r.Events {
		t.add("event", "%s", event)
	}
	t.add("status", "%s after %s", r.Status, count(r.Steps, "step"))
	if r.Reason != "" {
		t.add("reason", "%s", r.Reason)
	}
	t.add("objective", "%.14g", r.Objective)
	t.add("bound", "%s", describeBound(r))
	t.add("consensus", "the agents are %.2g from their mean", r.ConsensusError)
	t.add("cost", "%s", cost{Gradients: r.Gradients, Rounds: r.Rounds, FloatsSent: r.FloatsSent})
	t.add("  set-up", "%s", r.Setup)
	t.add("  stopping", "%s", r.Stopping)
	workers := count(r.Threads, "thread")
	if r.Ranks > 1 {
		workers = count(r.Ranks, "rank") + " of " + workers
	}
	t.add("seconds", "load %.3f, set-up %.3f, solve %.3f (%s, %s)", r.Seconds.Load, r.Seconds.Setup, r.Seconds.Solve, r.Tier, workers)
	return t
}

func (o *solveOptions) describeProblem(r report) string {
	text := fmt.Sprintf("%s loss, l2 %g", r.Loss, r.L2)
	if o.agentL2Path != "" {
		text = fmt.Sprintf("%s loss, mean l2 %.6g", r.Loss, r.L2)
	}
	if r.L1 > 0 {
		text += fmt.Sprintf(", l1 %g", r.L1)
	}
	if o.intercept {
		text += ", with intercept"
	}
	return text
}

func describeBound(r report) string {
	switch {
	case !isFinite(float64(r.Bound)):
		return "none"
	case r.Certified:
		return fmt.Sprintf("at most %.2g above the optimum (certified)", r.Bound)
	}
	return fmt.Sprintf("about %.2g above the optimum (an estimate, not a certificate)", r.Bound)
}

func (c cost) String() string {
	text := count(c.Gradients, "gradient")
	if c.Rounds > 0 {
		text += ", " + count(c.Rounds, "round")
	}
	if c.Averages > 0 {
		text += ", " + count(c.Averages, "average")
	}
	return text + ", " + count(c.FloatsSent, "float") + " sent"
}
