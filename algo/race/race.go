// Package race runs methods on one problem, built in or your own, tunes all by the
// same search, and records how fast each nears the optimum.
package race

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/internal/simd"
)

// Course is what all runs share. Only the Problem must be given.
type Course struct {
	Problem algo.Problem
	// Precondition is the same for every method. Empty means none.
	Precondition algo.Preconditioner
	// Tolerance is the h − h* that a run must reach. At 0 it is algo.DefaultTolerance.
	Tolerance float64
	// MaxGradients ends a run, at 0 after 10,000. For most methods it is the number of steps.
	MaxGradients int
	// MaxRounds ends one too. At 0 there is no limit, but on bad links, whose rounds
	// take far longer to simulate, it is then 20 times MaxGradients.
	MaxRounds int64
	Threads   int
	// Announce, if set, is told each entry's name before it starts.
	Announce func(name string)
}

// Entry is a method in a race.
type Entry struct {
	// Name is the method's if left empty.
	Name string
	// Settings gives the Method or Custom, and may fix the Mixer, RoundsPerMix, StepSize or
	// Start. The rest comes from the Course.
	Settings algo.Settings
	// IsUntuned runs it once, with its defaults for what Settings leaves open.
	IsUntuned bool
}

// BuiltIn returns an entry for each of algo.Methods.
func BuiltIn() (entries []Entry) {
	for _, method := range algo.Methods() {
		entries = append(entries, Entry{Settings: algo.Settings{Method: method}})
	}
	return entries
}

// Result is a race's record.
type Result struct {
	// Optimum is h*, from a solve that is a hundred times finer than the tolerance.
	Optimum float64
	// Certified is false where the problem has no ridge or l1 term to bound h* with.
	Certified bool
	// Runs has one for each entry.
	Runs []Run
}

// Run finds h*, and then runs the entries in turn. A method that cannot take the
// problem is no error, but has the outcome NotApplicable.
func (c Course) Run(ctx context.Context, entries ...Entry) (*Result, error) {
	t, err := newTrack(c)
	if err != nil {
		return nil, err
	}
	if len(entries) > 0 {
		if t.survey, err = algo.NewSurvey(c.Problem); err != nil {
			return nil, err
		}
	}
	result := new(Result)
	if result.Optimum, result.Certified, err = t.findOptimum(ctx); err != nil {
		return nil, err
	}
	t.optimum = result.Optimum
	for _, e := range entries {
		run, err := t.enter(ctx, e)
		if err != nil {
			return nil, err
		}
		result.Runs = append(result.Runs, run)
	}
	return result, nil
}

// A track is a Course with its defaults filled in, and what has been measured of it.
type track struct {
	Course
	survey  *algo.Survey
	optimum float64
}

func newTrack(c Course) (t track, err error) {
	if !simd.IsFinite(c.Tolerance) || c.Tolerance < 0 || c.MaxGradients < 0 || c.MaxRounds < 0 {
		return t, fmt.Errorf("%w: the tolerance is %v, and the limits are %d gradients and %d rounds; all must be finite and positive",
			algo.ErrSettings, c.Tolerance, c.MaxGradients, c.MaxRounds)
	}
	if err := (algo.Settings{Precondition: c.Precondition, Threads: c.Threads}).Check(); err != nil {
		return t, err
	}
	const usualGradients, roundsPerGradient = 10_000, 20
	c.Precondition, c.Tolerance = cmp.Or(c.Precondition, algo.NoPreconditioner), cmp.Or(c.Tolerance, algo.DefaultTolerance)
	if c.MaxGradients = cmp.Or(c.MaxGradients, usualGradients); c.MaxRounds == 0 && hasBadLinks(c.Problem) {
		c.MaxRounds = roundsPerGradient * min(int64(c.MaxGradients), 1<<50)
	}
	t.Course = c
	return t, nil
}

func hasBadLinks(p algo.Problem) bool {
	const wholeFloat = 64
	l := p.Links
	return p.Network.IsDirected() || (l != nil && (l.Failure > 0 || l.Edges != nil || l.Bits%wholeFloat != 0))
}

// onCleanLinks returns the same objective where it is solved soonest.
func onCleanLinks(p algo.Problem) (algo.Problem, error) {
	if p.Links = nil; !p.Network.IsDirected() {
		return p, nil
	}
	star, err := gossip.Generate("star", p.Network.Agents(), 0)
	if err == nil {
		p.Network, err = gossip.NewNetwork(star, gossip.Laplacian)
	}
	return p, err
}

func (t track) findOptimum(ctx context.Context) (value float64, certified bool, err error) {
	p, err := onCleanLinks(t.Problem)
	if err != nil {
		return 0, false, err
	}
	r, err := algo.Solve(ctx, p, algo.Settings{Tolerance: t.Tolerance / 100, Threads: t.Threads})
	if r != nil && r.Status == algo.Diverged && r.Steps == 0 {
		// One feature has no finite weight, but h has an infimum that the methods can near.
		const ample = 100
		settings := algo.Settings{Method: algo.Newton, Tolerance: algo.NoTolerance, MaxSteps: ample, Threads: t.Threads}
		if near, nearErr := algo.Solve(ctx, p, settings); nearErr == nil && near.Objective > t.Tolerance {
			r, err = near, nil
		}
	}
	switch {
	case ctx.Err() != nil:
		return 0, false, ctx.Err()
	// Where float64 gives out sooner, ten times finer will do.
	case r == nil, err != nil && !(r.Status == algo.StepLimit && r.Bound <= t.Tolerance/10):
		return 0, false, fmt.Errorf("h* was not found: %w", err)
	}
	return r.Objective, r.Certified, nil
}

func (t track) enter(ctx context.Context, e Entry) (run Run, err error) {
	given := e.Settings
	name := cmp.Or(e.Name, string(given.Method))
	if given.Custom != nil {
		name = cmp.Or(e.Name, string(given.Custom.Name))
	}
	switch err := given.Check(); {
	case err != nil:
		return run, err
	case given.Method == "" && given.Custom == nil:
		return run, fmt.Errorf("%w: the entry %q has neither a Method nor a Custom one", algo.ErrSettings, name)
	case given.Precondition != "" && given.Precondition != t.Precondition:
		return run, fmt.Errorf("%w: %s has the preconditioner %s, but all must have the Course's, which is %s", algo.ErrSettings, name, given.Precondition, t.Precondition)
	case t.Announce != nil:
		t.Announce(name)
	}
	settings := algo.Settings{
		Method: given.Method, Custom: given.Custom, Mixer: given.Mixer, RoundsPerMix: given.RoundsPerMix, StepSize: given.StepSize,
		Start: given.Start, Precondition: t.Precondition, Threads: t.Threads,
	}
	if e.IsUntuned || given.StepSize > 0 {
		run, err = t.run(ctx, settings)
	} else {
		run, err = t.tuned(ctx, settings)
	}
	run.Name = name
	return run, err
}
