package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
)

// WritePlain lays r out for a person. What matters most comes last, below the long table.
func (r Path) WritePlain(w io.Writer) error {
	t := new(table)
	t.addProblem(r.Problem, r.job.Spec)
	t.add("method", "%s", r.Method)
	r.addPoints(t)
	for _, event := range r.Events {
		t.add("event", "%s", event)
	}
	status := fmt.Sprintf("%s, with %s", r.Status, spell.Count(len(r.Points), "point"))
	if r.Folds > 0 && r.Status != algo.Cancelled && r.Status != algo.Failed {
		status += " and " + spell.Count(r.Folds, "fold")
	}
	if r.Status == algo.Converged {
		status += fmt.Sprintf(", each within %.2g of its optimum", r.Tolerance)
	}
	t.add("status", "%s", status)
	switch {
	case r.Reason != "":
		t.add("reason", "%s", r.Reason)
	case r.Points[0].L1 == 0:
		t.add("note", "every weight is 0 even with no l1 term, so the path has one point")
	}
	if r.Chosen != nil {
		t.add("chosen", "%s; the least held-out loss", r.describe(*r.Chosen))
		t.addList("  weights", r.listWeights(r.Chosen.Index))
		t.add("sparser", "%s; the greatest l1 within one standard error", r.describe(*r.OneStdError))
		if last := len(r.Points) - 1; r.Chosen.Index == last && last > 0 {
			t.add("note", "the held-out loss still falls at the path's end, so a smaller l1 may do better")
		}
	}
	t.add("cost", "%s", r.Cost)
	t.addPathSums(r)
	t.addSeconds(r.Seconds, r.Tier, r.Threads, r.Ranks-len(r.Sites))
	return t.write(w)
}

func (r Path) describe(c Choice) string {
	return fmt.Sprintf("l1 %.6g, with %s", c.L1, spell.Count(r.Points[c.Index].NonZero, "weight"))
}

func (r Path) listWeights(point int) (items []string) {
	for j, weight := range r.result.Points[point].X {
		if weight != 0 {
			items = append(items, fmt.Sprintf("%s: %.4g", r.job.NameWeight(j), weight))
		}
	}
	return items
}

func (r Path) addPoints(t *table) {
	isValidated := r.Folds > 0 && r.Status != algo.Cancelled && r.Status != algo.Failed
	line := func(l1, nonZero, objective, heldOut, mark string) {
		text := fmt.Sprintf("%-12s %8s  %-16s", l1, nonZero, objective)
		if isValidated {
			text += fmt.Sprintf(" %-22s", heldOut)
		}
		t.text = fmt.Appendln(t.text, strings.TrimRight(text+" "+mark, " "))
	}
	t.text = append(t.text, '\n')
	line("l1", "non-zero", "objective", "held-out loss", "")
	for i, p := range r.result.Points {
		heldOut, mark := "-", ""
		if spell.IsFinite(p.CVLoss) {
			heldOut = fmt.Sprintf("%#.6g ± %#.2g", p.CVLoss, p.CVStdError)
		}
		switch {
		case p.Status != algo.Converged:
			mark = string(p.Status)
		case i == r.result.Best:
			mark = "<- chosen"
		case i == r.result.Sparsest:
			mark = "<- within one standard error"
		}
		line(fmt.Sprintf("%.5e", p.L1), fmt.Sprint(r.Points[i].NonZero), fmt.Sprintf("%#.10g", p.Objective), heldOut, mark)
	}
	t.text = append(t.text, '\n')
}
