package algo

import (
	"errors"
	"fmt"
	"math"
	"runtime"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/internal/memory"
)

func (s *Solver) setUp() error {
	smooth := s.problem.Smooth
	if s.model != nil {
		smooth = s.model
	}
	if err := memory.CheckState(smooth.Dims()); err != nil {
		return err
	}
	s.plan.Threads = s.chooseThreads()
	s.agents = engine.New(smooth, s.problem.Regularizer, s.plan.Threads)
	s.agents.Account = &s.setupCost
	s.monitor, s.certifier = newMonitor(s.agents), newCertifier(s.agents)

	if err := s.measure(); err != nil {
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

// stepWork is about how many scattered updates would take the time of a step.
func (s *Solver) stepWork() float64 {
	agents, dim := s.problem.Smooth.Dims()
	state := float64(agents) * float64(dim)
	if s.model == nil {
		return state * (1 + float64(dim)/8)
	}
	return 2*state + float64(s.model.Rows.NNZ())/4 + float64(len(s.model.Targets))/2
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
	return int(max(1, min(float64(runtime.GOMAXPROCS(0)), s.stepWork()/workPerThread)))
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
	step := s.given.Step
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
	if s.given.Rounds > 0 {
		return s.setMixing(centred(s.problem.Network, mixer, s.given.Rounds, s.tolerated))
	}
	return s.setMixing(fitMixer(s.problem.Network, mixer, s.tolerated, 1))
}

func (s *Solver) setStep(step float64) {
	isPapers := s.kind.isRival || s.given.Precondition == NoPreconditioner || s.given.Step > 0 || s.given.Rounds > 0
	s.plan.Step, s.momentum = step, newMomentum(s.plan.Constants.Mu, step, !isPapers)
}

func (s *Solver) setMixing(p gossip.Polynomial) error {
	recurrence, err := s.problem.Network.Recurrence(p)
	if err != nil {
		return err
	}
	s.plan.Mixing = p
	s.agents.SetMixer(recurrence, p.Rounds, s.problem.Network.Links())
	return nil
}

func (s *Solver) startFromBest(exact bool) {
	s.view.exactStart = exact
	s.method.Start(s.guard.best)
	s.agents.Flush()
	s.momentum.restart()
	s.guard.begin(s.steps)
}
