package report

import (
	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/model"
)

// Summary is model.Summary with JSON keys.
type Summary struct {
	Coefficients     []Coefficient `json:"coefficients"`
	Deviance         Number        `json:"deviance"`
	NullDeviance     Number        `json:"null_deviance"`
	AIC              Number        `json:"aic"`
	Dispersion       Number        `json:"dispersion"`
	DegreesOfFreedom Number        `json:"degrees_of_freedom"`
	Notes            []string      `json:"notes"`
	Cost             Cost          `json:"cost"`

	hasDispersion bool
	// reference is the class that the others are measured against, if they are.
	reference string
}

// Coefficient is model.Coefficient with JSON keys.
type Coefficient struct {
	Name      string `json:"name"`
	Class     string `json:"class,omitzero"`
	Estimate  Number `json:"estimate"`
	StdError  Number `json:"std_error"`
	Statistic Number `json:"statistic"`
	P         Number `json:"p"`
	Lower     Number `json:"lower"`
	Upper     Number `json:"upper"`
}

// AddSummary adds the coefficient table that was asked for, or notes that the run has none.
func (r *Solve) AddSummary(j *job.Job, result *algo.Result) error {
	if r.lacksSummary = result.Summary == nil; r.lacksSummary {
		return nil
	}
	fit, err := model.New(j.Data, j.Problem, result)
	if err != nil {
		return err
	}
	s := fit.Summary
	r.Summary = &Summary{
		Deviance: Number(s.Deviance), NullDeviance: Number(s.NullDeviance), AIC: Number(s.AIC),
		Dispersion: Number(s.Dispersion), DegreesOfFreedom: Number(s.DegreesOfFreedom), hasDispersion: s.HasDispersion,
		Notes: append([]string{}, s.Notes...), Cost: costOf(result.SummaryCost),
	}
	if fit.Classes != nil {
		r.Summary.reference = fit.Classes[0]
	}
	for _, c := range s.Coefficients {
		r.Summary.Coefficients = append(r.Summary.Coefficients, Coefficient{
			c.Name, c.Class, Number(c.Estimate), Number(c.StdError), Number(c.Statistic), Number(c.P), Number(c.Lower), Number(c.Upper),
		})
	}
	return nil
}
