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
	t.addProblem(r.Problem, spec)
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
	t.add("cost", "%s", Cost{Gradients: r.Gradients, Rounds: r.Rounds, Averages: r.Averages, FloatsSent: r.FloatsSent, BytesSent: r.BytesSent})
	t.add("  set-up", "%s", r.Setup)
	t.add("  stopping", "%s", r.Stopping)
	if r.Summary != nil {
		t.add("  summary", "%s", r.Summary.Cost)
	}
	t.addSums(r, spec)
	t.addSeconds(r.Seconds, r.Tier, r.Threads, r.Ranks-len(r.Sites))
	if r.Advice != "" {
		t.add("advice", "%s", r.Advice)
	}
	t.addSummary(r)
	return t.write(w)
}

// addSeconds takes no ranks for sites, whose threads are their own.
func (t *table) addSeconds(s Seconds, tier string, threads, ranks int) {
	workers := spell.Count(threads, "thread")
	if ranks > 1 {
		workers = spell.Count(ranks, "rank") + " of " + workers
	}
	t.add("seconds", "load %.3f, set-up %.3f, solve %.3f (%s, %s)", s.Load, s.Setup, s.Solve, tier, workers)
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
	return text + ", " + spell.Count(c.FloatsSent, "float") + " sent in " + spell.Count(c.BytesSent, "byte")
}
