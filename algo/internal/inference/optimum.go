package inference

import (
	"math"
	"slices"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/sparse"
)

// Optimum is a point and its table.
type Optimum struct {
	X []float64
	// Gap estimates how far the Objective is above its least.
	Objective, Gap float64
	Table
}

// Summarise goes on from a point near the optimum. It fails if some estimate is not finite. It is collective.
func (a *Analysis) Summarise(x []float64) (*Optimum, error) {
	full := a.newFit(a.basis, a.basis.inward(a.contrasts(x), a.each))
	null, err := a.newNullFit()
	if err != nil {
		return nil, err
	}
	for !full.isDone || !null.isDone {
		fullSums, nullSums := full.sum(), null.sum()
		if err := a.share(fullSums, nullSums); err != nil {
			return nil, err
		}
		if err := full.advance(fullSums); err != nil {
			return nil, err
		}
		if null.advance(nullSums) != nil {
			null.isDone, null.last = true, nil
		}
	}
	last, rows := full.last, float64(a.model.Whole.Rows)
	estimates := full.basis.outward(last.theta, a.each)
	a.engine.Group.Settle(estimates)
	// In the caller's coordinates a margin may be the difference of huge terms.
	var rounding float64
	for i, estimate := range estimates {
		rounding += 0x1p-53 * math.Abs(estimate) * a.basis.norms[i/a.each]
	}
	return &Optimum{
		X: a.point(estimates), Objective: last.value / rows, Gap: a.engine.Group.Settled((last.decrement + last.curvature/rows*rounding*rounding) / 2 / rows),
		Table: a.tabulate(estimates, last, null.last),
	}, nil
}

func (a *Analysis) newFit(b *basis, start []float64) *fit {
	return &fit{Analysis: a, basis: b, basisWeight: float64(a.model.Whole.Rows), trial: start, curvatures: make([]float64, len(a.model.Targets))}
}

// newNullFit has the intercepts alone, or no coefficient. Without offsets it starts at its optimum.
func (a *Analysis) newNullFit() (*fit, error) {
	m := a.model
	if a.likelihood == nil {
		return &fit{isDone: true}, nil
	}
	empty, err := sparse.NewCSR(len(m.Targets), 0, make([]int, len(m.Targets)+1), nil, nil)
	if err != nil {
		return nil, err
	}
	var start []float64
	for k := 0; m.Intercept && k < m.Width; k++ {
		start = append(start, a.likelihood.Link(a.targets[k]/float64(m.Whole.Rows))-a.offsets[k]/float64(m.Whole.Rows))
	}
	f := a.newFit(&basis{columns: columns{rows: empty, design: design.New(empty, true), first: 1, count: 1}}, againstFirst(start))
	f.isNull = true
	return f, nil
}

// againstFirst turns a column's weights into its coefficients: with several classes, the others less the first.
func againstFirst(weights []float64) []float64 {
	if len(weights) < 2 {
		return weights
	}
	coefficients := slices.Clone(weights[1:])
	for k := range coefficients {
		coefficients[k] -= weights[0]
	}
	return coefficients
}

func (a *Analysis) weightsOf(x []float64, place int) []float64 {
	return x[a.columns.inDesign(place)*a.model.Width:][:a.model.Width]
}

func (a *Analysis) contrasts(x []float64) (coefficients []float64) {
	for place := range a.columns.count {
		coefficients = append(coefficients, againstFirst(a.weightsOf(x, place))...)
	}
	return coefficients
}

// point is the reverse of contrasts. The classes' weights add up to 0, as under any ridge.
func (a *Analysis) point(coefficients []float64) []float64 {
	x := make([]float64, a.columns.count*a.model.Width)
	for place := range a.columns.count {
		weights, own := a.weightsOf(x, place), coefficients[place*a.each:][:a.each]
		var first float64
		for _, v := range own[:len(weights)-1] {
			first -= v / float64(len(weights))
		}
		weights[0] = first
		for k, v := range own {
			weights[len(weights)-a.each+k] = first + v
		}
	}
	return x
}
