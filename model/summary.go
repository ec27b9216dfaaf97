package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/algo"
)

// Summary is a model's coefficient table, in which a weight counts as that many rows.
// docs/statistics.md gives the definitions.
type Summary struct {
	// Coefficients has any intercept first. A multinomial model has such a list for each
	// class but the first, against which they are measured.
	Coefficients []Coefficient
	// HasDispersion says that the Dispersion was estimated, and the statistics follow Student's t
	// with the residual DegreesOfFreedom. Otherwise the Dispersion is 1, and they are normal.
	HasDispersion    bool
	Dispersion       float64
	DegreesOfFreedom float64
	// These are NaN for a Family of your own.
	Deviance, NullDeviance, AIC float64
	// Notes gives the reasons, if any, to read the figures with care.
	Notes []string
}

// Coefficient is a row of a Summary.
type Coefficient struct {
	// Name is "(intercept)", a column's name, or else its position or LIBSVM index.
	Name string
	// Class is empty but for a multinomial model.
	Class string
	// Statistic is the Estimate over its StdError, and P the chance of one
	// as far from 0, on either side, if the true coefficient is 0.
	Estimate, StdError, Statistic, P float64
	// Lower and Upper bound the 95% interval.
	Lower, Upper float64
}

// newSummary names and tests the estimates of a run, which may have none.
func (m *Model) newSummary(found *algo.Summary) (*Summary, error) {
	if found == nil {
		return nil, nil
	}
	names, classes := m.coefficientNames(), []string{""}
	if m.Classes != nil {
		classes = m.Classes[1:]
	}
	if want := len(names) * len(classes); len(found.Estimates) != want || len(found.StdErrors) != want {
		return nil, fmt.Errorf("the result's summary has %d estimates and %d errors, but the model has %d coefficients", len(found.Estimates), len(found.StdErrors), want)
	}
	s := &Summary{
		HasDispersion: found.HasDispersion, Dispersion: found.Dispersion, DegreesOfFreedom: found.DegreesOfFreedom,
		Deviance: found.Deviance, NullDeviance: found.NullDeviance, AIC: found.AIC, Notes: slices.Clone(found.Notes),
	}
	law := normal
	if s.HasDispersion {
		law = student(s.DegreesOfFreedom)
	}
	if !(law > 0) {
		return nil, fmt.Errorf("the result's summary has %v degrees of freedom", s.DegreesOfFreedom)
	}
	reach := law.quantile(0.975)
	for i, estimate := range found.Estimates {
		stdError := found.StdErrors[i]
		s.Coefficients = append(s.Coefficients, Coefficient{
			Name: names[i%len(names)], Class: classes[i/len(names)],
			Estimate: estimate, StdError: stdError, Statistic: estimate / stdError, P: law.bothTails(estimate / stdError),
			Lower: estimate - reach*stdError, Upper: estimate + reach*stdError,
		})
	}
	return s, nil
}

func (m *Model) coefficientNames() (names []string) {
	if m.Training.Intercept {
		names = append(names, "(intercept)")
	}
	for j := range m.features() {
		if columns := m.Schema.Features; j < len(columns) {
			names = append(names, cmp.Or(columns[j].Name, strconv.Itoa(columns[j].Position)))
		} else {
			names = append(names, strconv.Itoa(j+m.Schema.IndexBase))
		}
	}
	return names
}

// student is Student's t with so many degrees of freedom ν.
type student float64

// normal has so many that no digit tells it from the normal law.
const normal student = 1e30

// From nearlyNormal on the beta function loses digits, while √((ν − ½)·log(1 + t²/ν)) is normal to more of them.
const nearlyNormal = 1e6

// bothTails takes the lower tail, which keeps its digits however small it is.
func (s student) bothTails(t float64) float64 {
	switch nu := float64(s); {
	case math.IsNaN(t):
		return t
	case nu < nearlyNormal:
		return 2 * distuv.StudentsT{Sigma: 1, Nu: nu}.CDF(-math.Abs(t))
	default:
		return 2 * distuv.UnitNormal.CDF(-math.Sqrt((nu-0.5)*math.Log1p(t*t/nu)))
	}
}

// quantile takes a share above a half.
func (s student) quantile(share float64) float64 {
	nu := float64(s)
	if nu < nearlyNormal {
		return distuv.StudentsT{Sigma: 1, Nu: nu}.Quantile(share)
	}
	z := distuv.UnitNormal.Quantile(share)
	return math.Sqrt(nu * math.Expm1(z*z/(nu-0.5)))
}
