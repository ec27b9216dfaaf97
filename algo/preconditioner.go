package algo

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo/internal/precondition"
	"github.com/mudag-go/mudag/algo/objective"
)

const (
	// maxFullDim keeps Full's few d × d matrices to about 2 GB.
	maxFullDim = 8192
	// fullFloor bounds how far Full magnifies rounding in a flat direction.
	fullFloor = 1e-9
)

func (s *Solver) allows(kind Preconditioner) error {
	_, dim := s.problem.Smooth.Dims()
	r := s.problem.Regularizer
	_, isScaled := r.(objective.ScaledRegularizer)
	switch {
	case kind == "" || kind == NoPreconditioner:
		return nil
	case s.model == nil:
		return fmt.Errorf("the %s preconditioner needs an *objective.Linear", kind)
	case kind == Full && r != nil:
		return fmt.Errorf("the %s preconditioner cannot take a non-smooth term such as l1; use %s", Full, Diagonal)
	case kind == Full && dim > maxFullDim:
		return fmt.Errorf("the %s preconditioner takes at most %d features, not %d; use %s", Full, maxFullDim, dim, Diagonal)
	case r != nil && !isScaled:
		return fmt.Errorf("the %s preconditioner needs an objective.ScaledRegularizer", kind)
	}
	return nil
}

func (s *Solver) checkPreconditioner() error { return s.allows(s.given.Precondition) }

// measure builds a linear model's preconditioner, which it chooses if that is
// still open, and finds its constants.
func (s *Solver) measure(chosen Preconditioner) error {
	s.plan.Precondition, s.certifier.scales = NoPreconditioner, s.agents.Metric
	if s.model == nil {
		return nil
	}
	moments := s.model.Moments(nil)
	s.countMoments(2 * s.agents.Dim)
	if err := s.group.Agree(s.checkScales(moments.Squares)); err != nil {
		return err
	}
	s.certifier.hessianWork = s.hessianWork()
	if s.plan.Precondition = chosen; chosen == "" {
		s.plan.Precondition = s.choosePreconditioner(moments.Squares)
	}
	if s.allows(Diagonal) == nil {
		s.certifier.scales = precondition.Diagonal(moments)
	}
	if s.plan.Precondition != NoPreconditioner {
		// B holds the mean σ, so the agents know it; an agent's own σ could be huge in B's norm.
		s.agents.ShareRidge()
		s.agents.Metric = s.certifier.scales
	}
	if s.plan.Precondition == Full {
		if s.agents.Metric = s.fullMetric(nil); s.agents.Metric == nil {
			return errors.New("the features' products overflow; rescale them")
		}
	}
	s.plan.Constants = s.linearConstants()
	if !isFinite(s.plan.Constants.L + s.plan.Constants.M) {
		return errors.New("the curvature of the data overflows; rescale the features")
	}
	return nil
}

// countMoments charges for one pass over the rows and an average of its sums.
func (s *Solver) countMoments(floats int) {
	s.agents.Account.Gradients++
	s.agents.CountAverage(floats)
}

func (s *Solver) factorHessian(curvatures []float64, floor float64) *precondition.Cholesky {
	s.countMoments(s.agents.Dim * (s.agents.Dim + 1) / 2)
	return precondition.Factor(s.model.Hessian(curvatures, s.agents.Team()), floor)
}

func (s *Solver) fullMetric(curvatures []float64) *precondition.Metric {
	if factor := s.factorHessian(curvatures, fullFloor); factor != nil {
		return precondition.Full(factor)
	}
	return nil
}

// checkScales refuses features whose squares leave float64's range where that
// would matter.
func (s *Solver) checkScales(squares []float64) error {
	const limit = 1e280
	if j := slices.IndexFunc(squares, func(v float64) bool { return !(v < limit) }); j >= 0 {
		return fmt.Errorf("feature %d (counting from 1) is too large: its square leaves the range of float64; rescale it", j+1)
	}
	if s.mu > 1/limit {
		return nil
	}
	for row := range s.model.Targets {
		indices, values := s.model.Rows.Row(row)
		for k, j := range indices {
			if squares[j] < 1/limit && values[k] != 0 {
				return fmt.Errorf("feature %d (counting from 1) is too small, near %.0e, to fit without a ridge; rescale it or give an l2 weight", j+1, values[k])
			}
		}
	}
	return nil
}

// hessianWork is the cost of forming and factoring a Hessian, in the units of
// stepWork. It is +Inf where the matrices would outweigh the data and the states.
func (s *Solver) hessianWork() float64 {
	const alwaysSmall = 1 << 18
	dim := float64(s.agents.Dim)
	if dim > maxFullDim || dim*dim > max(alwaysSmall, float64(s.model.Whole.Entries)/8+float64(s.agents.AllAgents())*dim/2) {
		return math.Inf(1)
	}
	work, _ := s.model.HessianWork()
	return s.group.Sum(work) + dim*dim*dim/4
}

// choosePreconditioner returns the kind that should finish soonest.
func (s *Solver) choosePreconditioner(squares []float64) Preconditioner {
	// A step size on its own is in the data's units.
	if s.given.StepSize > 0 || s.kind.isRival || s.allows(Diagonal) != nil {
		return NoPreconditioner
	}
	// The trace bounds L. Plain steps go as √(L/μ); fully preconditioned ones hardly vary.
	const plainStepsPerRoot, fullSteps, hopeless = 5, 50, 1500
	plainSteps := plainStepsPerRoot * math.Sqrt(1+floats.Sum(squares)/s.mu)
	plainWillDo := plainSteps < hopeless && !s.model.Intercept && s.model.Whole.LeastRidge == s.model.Whole.GreatestRidge
	if plainWillDo && s.given.RoundsPerMix > 0 {
		return NoPreconditioner // preconditioning needs more rounds than a caller would expect
	}
	dim := float64(s.agents.Dim)
	fullWork := s.certifier.hessianWork + fullSteps*(s.stepWork()+float64(s.agents.AllAgents())*dim*dim/40)
	if s.allows(Full) == nil && isFinite(fullWork) && (!plainWillDo || fullWork < plainSteps*s.stepWork()) {
		return Full
	}
	if plainWillDo {
		return NoPreconditioner
	}
	return Diagonal
}
