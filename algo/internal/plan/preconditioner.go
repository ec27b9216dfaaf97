package plan

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/newton"
	"github.com/mudag-go/mudag/internal/simd"
)

// Preconditioner is algo.Preconditioner.
type Preconditioner string

// The preconditioners.
const (
	None     Preconditioner = "none"
	Diagonal Preconditioner = "diagonal"
	Full     Preconditioner = "full"
)

// Allows says why the problem cannot take a preconditioner.
func (v *Survey) Allows(kind Preconditioner) error {
	switch {
	case kind == "" || kind == None:
		return nil
	case v.Model == nil:
		return fmt.Errorf("the %s preconditioner needs an *objective.Linear", kind)
	case kind == Full && v.Regularizer != nil:
		return fmt.Errorf("the %s preconditioner cannot take a non-smooth term such as l1; use %s", Full, Diagonal)
	case kind == Full && v.Dim > newton.MaxDim:
		return fmt.Errorf("the %s preconditioner takes at most %d features, not %d; use %s", Full, newton.MaxDim, v.Dim, Diagonal)
	case !v.Scalable:
		return fmt.Errorf("the %s preconditioner needs an objective.ScaledRegularizer whose ScaledProx agrees with its Prox", kind)
	}
	return nil
}

// choosePreconditioner returns the kind that should finish soonest.
func (p *Planner) choosePreconditioner() Preconditioner {
	v := p.survey
	// A step size on its own is in the data's units.
	if p.given.StepSize > 0 || !p.kind.Adapts || v.Allows(Diagonal) != nil {
		return None
	}
	// The trace bounds L. Plain steps go as √(L/μ); fully preconditioned ones hardly vary.
	const plainStepsPerRoot, fullSteps, hopeless = 5, 50, 1500
	plainSteps := plainStepsPerRoot * math.Sqrt(1+floats.Sum(v.moments.Squares)/v.Mu)
	plainWillDo := plainSteps < hopeless && !v.Model.Intercept && v.Model.Whole.LeastRidge == v.Model.Whole.GreatestRidge
	if plainWillDo && p.given.Rounds > 0 {
		return None // preconditioning needs more rounds than a caller would expect
	}
	dim := float64(v.Dim)
	fullWork := v.HessianWork + fullSteps*(v.StepWork(v.Dim)+float64(v.AllAgents())*dim*dim/40)
	if v.Allows(Full) == nil && simd.IsFinite(fullWork) && (!plainWillDo || fullWork < plainSteps*v.StepWork(v.Dim)) {
		return Full
	}
	if plainWillDo {
		return None
	}
	return Diagonal
}
