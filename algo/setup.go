package algo

import (
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/engine"
)

// setUp makes the plan around a preconditioner, which is chosen if it is empty.
func (s *Solver) setUp(preconditioner Preconditioner) error {
	smooth := s.problem.Smooth
	if s.model != nil {
		smooth = s.model
	}
	s.plan.Threads = s.chooseThreads()
	s.agents = engine.New(smooth, s.problem.Regularizer, s.layout, s.plan.Threads)
	s.agents.Account = &s.setupCost
	s.monitor, s.certifier = newMonitor(s.agents), newCertifier(s.agents)

	if err := s.measure(preconditioner); err != nil {
		return err
	}
	if err := s.findStart(); err != nil {
		return err
	}
	if s.plan.Constants.L == 0 || s.plan.Constants.M == 0 {
		if err := s.estimateConstants(s.guard.best); err != nil {
			return err
		}
	}
	if err := s.tune(); err != nil {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	if err := s.checkCurvature(); err != nil {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	s.view = Agents{engine: s.agents, solver: s}
	s.method = s.kind.build(&s.view)
	// The paper's methods start without an exact average, and count their first gradient.
	exact := s.given.Start != nil || s.plan.Precondition != NoPreconditioner
	if !exact {
		s.agents.Account = &s.cost
	}
	s.startFromBest(exact)
	return nil
}

// stepWork is about how many scattered updates would take the time of a step,
// over all ranks.
func (s *Solver) stepWork() float64 {
	_, dim := s.problem.Smooth.Dims()
	state := float64(s.layout.AllAgents()) * float64(dim)
	if s.model == nil {
		return state * (1 + float64(dim)/8)
	}
	return 2*state + float64(s.model.Whole.Entries)/4 + float64(s.model.Whole.Rows)/2
}

func (s *Solver) chooseThreads() int {
	// Less than this takes about as long as handing the data to another core.
	const workPerThread = 30_000
	switch {
	case s.given.Threads > 0:
		return s.given.Threads
	case !s.isOurs():
		return 1
	}
	available := s.group.Threads(runtime.GOMAXPROCS(0))
	return int(max(1, min(float64(available), s.stepWork()/float64(s.group.Size())/workPerThread)))
}

// findStart makes the start, moved to where the regulariser allows it, the best
// point so far.
func (s *Solver) findStart() error {
	x := s.agents.NewVector()
	copy(x, s.given.Start)
	if math.IsInf(s.agents.Penalty(x), 1) {
		s.problem.Regularizer.Prox(x[:s.penalised], 1)
	}
	s.guard.best, s.guard.bestValue = x, s.agents.Objective(x)
	if !isFinite(s.guard.bestValue) {
		return errors.New("the objective is not finite at the start: the labels, the start or a loss of your own overflow")
	}
	return nil
}

// tune derives the step size and the mixer from the constants.
func (s *Solver) tune() error {
	step := s.given.StepSize
	if step == 0 {
		step = s.kind.step(s.plan.Constants)
	}
	if !isFinite(step) || step <= 0 {
		return fmt.Errorf("the default step of %s is %v", s.plan.Method, step)
	}
	s.setStep(step)
	mode := s.kind.mode
	switch {
	case s.kind.mixing != nil:
		return s.setMixing(s.kind.mixing(s.problem.Network.Gap()))
	case mode == nil:
		return nil
	}
	mixer := s.given.Mixer
	if mixer == "" {
		mixer = gossip.Fitted
	}
	s.tolerated = tolerated(mode, s.plan.Constants, step, s.momentum.alpha).scaled(1 / (1 + s.guard.distrust))
	if s.given.RoundsPerMix > 0 {
		return s.setMixing(centred(s.problem.Network, mixer, s.given.RoundsPerMix, s.tolerated))
	}
	return s.setMixing(fitMixer(s.problem.Network, mixer, s.tolerated, 1))
}

func (s *Solver) setStep(step float64) {
	isPapers := s.kind.isRival || s.given.Precondition == NoPreconditioner || s.given.StepSize > 0 || s.given.RoundsPerMix > 0
	s.plan.StepSize, s.momentum = step, newMomentum(s.plan.Constants.Mu, step, !isPapers)
}

func (s *Solver) setMixing(p gossip.Polynomial) error {
	if err := s.agents.SetMixer(s.problem.Network, p); err != nil {
		return err
	}
	s.plan.Mixing = p
	return nil
}

func (s *Solver) startFromBest(exact bool) {
	s.view.exactStart, s.view.age = exact, 0
	s.method.Start(s.guard.best)
	s.agents.Flush()
	s.momentum.restart()
	s.guard.begin(s.steps)
}
