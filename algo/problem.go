package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/memory"
)

// checkProblem refuses what cannot be solved as stated, and settles the method.
func (s *Solver) checkProblem() error {
	p := &s.problem
	if p.Smooth == nil || p.Network == nil {
		return errors.New("a problem needs a Smooth and a Network")
	}
	agents, dim := p.Smooth.Dims()
	if agents < 1 || dim < 1 {
		return fmt.Errorf("the objective has %d agents and %d coordinates; it needs at least one of each", agents, dim)
	}
	if err := memory.CheckState(agents, dim); err != nil {
		return err
	}
	s.penalised = dim
	if err := s.adoptConstants(); err != nil {
		return err
	}
	if p.Regularizer == objective.L1(0) {
		p.Regularizer = nil
	}
	if r, ok := p.Regularizer.(interface{ Check(features int) error }); ok {
		if err := r.Check(s.penalised); err != nil {
			return err
		}
	}
	if err := errors.Join(s.checkStart(dim), s.chooseMethod(), s.checkPreconditioner()); err != nil {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return nil
}

// adoptConstants takes what is known of the curvature. It goes by concrete
// type: a caller's type that embeds one of ours may compute something else.
func (s *Solver) adoptConstants() error {
	c := s.problem.Constants
	switch smooth := s.problem.Smooth.(type) {
	case *objective.Linear:
		s.model = linear.Unwrap(smooth)
		s.penalised, s.mu = s.model.Features, s.model.MeanRidge
		if s.model.Group != s.group {
			return errors.New("a Linear must come from Problem.Cluster's NewLinear if there is a Cluster, and not otherwise")
		}
	case *objective.Quadratic:
		s.plan.Constants = smooth.Constants()
		s.mu = s.plan.Constants.Mu
	default:
		s.plan.Constants, s.mu = c, c.Mu
		switch {
		case !isFinite(c.L+c.M+c.Mu+c.LocalMu) || c.L < 0 || c.M < 0 || c.Mu < 0:
			return fmt.Errorf("the constants %+v must be finite, and only LocalMu may be negative", c)
		case c.L > 0 && c.Mu > c.L:
			return fmt.Errorf("the constant Mu = %v exceeds L = %v", c.Mu, c.L)
		}
		return nil
	}
	if c != (objective.Constants{}) {
		return fmt.Errorf("a %T has its constants computed; leave Problem.Constants at zero", s.problem.Smooth)
	}
	return nil
}

func (s *Solver) checkStart(dim int) error {
	start := s.given.Start
	if start != nil && len(start) != dim {
		return fmt.Errorf("the start has %d coordinates, but the objective has %d, counting any intercept", len(start), dim)
	}
	if j := slices.IndexFunc(start, func(v float64) bool { return !isFinite(v) }); j >= 0 {
		return fmt.Errorf("coordinate %d of the start is %v", j, start[j])
	}
	return nil
}

func (s *Solver) chooseMethod() error {
	hasRegularizer := s.problem.Regularizer != nil
	switch s.plan.Method = s.given.Method; {
	case s.given.Custom != nil:
		return s.adoptCustom()
	case s.plan.Method == "" && hasRegularizer:
		s.plan.Method = ProxMudag
	case s.plan.Method == "":
		s.plan.Method = Mudag
	}
	s.kind = methodKinds[s.plan.Method]
	return s.checkKind()
}

func (s *Solver) adoptCustom() error {
	c := s.given.Custom
	if s.given.Method != "" || c.Name == "" || c.New == nil || c.DefaultStepSize == nil {
		return errors.New("a Custom method needs a Name, New and DefaultStepSize, and Settings.Method left empty")
	}
	s.plan.Method, s.kind = c.Name, rival(c.New, c.DefaultStepSize)
	s.kind.hasProx = c.UsesProx
	return s.checkKind()
}

func (s *Solver) checkKind() error {
	switch name := s.plan.Method; {
	case s.problem.Regularizer != nil && !s.kind.hasProx:
		return fmt.Errorf("%s cannot take a non-smooth term such as l1; use %s", name, ProxMudag)
	case s.kind.mixing != nil && (s.given.Mixer != "" || s.given.RoundsPerMix > 0):
		return fmt.Errorf("%s fixes its own gossip, and takes no mixer or rounds", name)
	}
	return nil
}

// checkCurvature refuses a problem that lacks the convexity a method is built on.
func (s *Solver) checkCurvature() error {
	switch name, c := s.plan.Method, s.plan.Constants; {
	case s.kind.needs >= strongMean && c.Mu == 0:
		return fmt.Errorf("%s needs a known strong convexity: a ridge, no intercept and no preconditioner", name)
	case s.kind.needs == strongAgents && c.LocalMu <= 0:
		return fmt.Errorf("%s needs every agent's function to be strongly convex, but the least σ is %g", name, c.LocalMu)
	}
	return nil
}

// isOurs reports whether the problem runs none of the caller's code.
func (s *Solver) isOurs() bool {
	_, isQuadratic := s.problem.Smooth.(*objective.Quadratic)
	switch s.problem.Regularizer.(type) {
	case nil, objective.L1, objective.Box, objective.GroupLasso:
		return s.model != nil || isQuadratic
	}
	return false
}
