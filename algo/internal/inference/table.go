package inference

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/family"
)

// Table is algo.Summary.
type Table struct {
	Estimates, StdErrors        []float64
	HasDispersion               bool
	Dispersion                  float64
	DegreesOfFreedom            float64
	Deviance, NullDeviance, AIC float64
	Notes                       []string
}

func (a *Analysis) hasDispersion() bool {
	_, is := a.likelihood.(family.Dispersed)
	return is
}

func (a *Analysis) residualFreedom() float64 {
	return a.model.Whole.Weight*float64(a.each) - float64(a.columns.count*a.each)
}

// deviance takes a sum of losses.
func (a *Analysis) deviance(loss float64) float64 { return 2 * a.frequency * max(0, loss-a.floor) }

func (a *Analysis) dispersion(loss float64) float64 {
	if a.hasDispersion() {
		return a.deviance(loss) / a.residualFreedom()
	}
	return 1
}

func (a *Analysis) tabulate(estimates []float64, full, null *point) Table {
	unknown := math.NaN()
	t := Table{
		HasDispersion: a.hasDispersion(), Dispersion: a.dispersion(full.loss), DegreesOfFreedom: a.residualFreedom(),
		Deviance: unknown, NullDeviance: unknown, AIC: unknown, Notes: slices.Clone(a.notes),
	}
	for k := range a.each {
		for i := k; i < len(estimates); i += a.each {
			t.Estimates = append(t.Estimates, estimates[i])
			t.StdErrors = append(t.StdErrors, math.Sqrt(full.variances[i])*math.Sqrt(t.Dispersion/a.frequency))
		}
	}
	if a.model.IsBalanced {
		t.Notes = append(t.Notes, "the balancing weights count as rows, though no such rows were seen, so the tests and intervals are not exact")
	}
	if a.likelihood == nil {
		t.Notes = append(t.Notes, "the standard errors are those of the inverse Hessian, which hold only if the loss is minus a log-likelihood")
		return t
	}
	minusLogLikelihood := a.frequency * (full.loss + a.constant)
	if dispersed, is := a.likelihood.(family.Dispersed); is {
		minusLogLikelihood = dispersed.Profile(a.deviance(full.loss), a.model.Whole.Weight)
		const fewDigits = 1e3
		if full.loss-a.floor <= fewDigits*full.noise {
			t.Notes = append(t.Notes, "the fit is exact but for rounding, so the standard errors and tests mean nothing")
		}
	}
	if t.Deviance, t.AIC = a.deviance(full.loss), 2*(minusLogLikelihood+float64(len(estimates))); null != nil {
		t.NullDeviance = a.deviance(null.loss)
	} else {
		t.Notes = append(t.Notes, "there is no null deviance, since the offsets alone put the rows beyond the range of float64")
	}
	return t
}
