package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
)

const (
	// A solver is dropped once it is this much slower than the best peer, or than its side's best.
	hopeless, outrun = 4, 1.3
	// Finalists take minFitTurns, or leastFitTurns if those take longer than longRace.
	minFitTurns, leastFitTurns, longRace = 5, 3, time.Minute
	// tighter is how many rungs past its entry a solver goes to find the optimum.
	tighter = 6
)

// An attempt is a fit at one tolerance.
type attempt struct {
	runner
	tolerance string
	// seconds is empty until it has run.
	seconds []float64
	// objectives has one for each point of a path, or one for a fit, or none if it failed.
	objectives []float64
	counts     []float64
}

// A ladder is one solver's attempts, from loose to tight.
type ladder struct {
	side   side
	solver string
	rungs  []*attempt
	// at is the rung that the search has reached.
	at int
}

func (l *ladder) entry() *attempt { return l.rungs[l.at] }

func (l *ladder) seconds() float64 { return median(l.entry().seconds) }

func bySeconds(a, b *ladder) int { return cmp.Compare(a.seconds(), b.seconds()) }

// laddersOf groups the variants of one penalty by solver.
func laddersOf(contenders []*contender, penalty int) (ladders []*ladder) {
	var l *ladder
	for _, c := range contenders {
		rest, ok := strings.CutPrefix(c.variant, strconv.Itoa(penalty)+";")
		if !ok {
			continue
		}
		solver, tolerance, _ := strings.Cut(rest, ";")
		if l == nil || l.side != c.side || l.solver != solver {
			l = &ladder{side: c.side, solver: solver}
			ladders = append(ladders, l)
		}
		l.rungs = append(l.rungs, &attempt{runner: c.runner, tolerance: tolerance})
	}
	return ladders
}

// A fitCell is one problem's race.
type fitCell struct {
	name       string
	tall       bool
	ladders    []*ladder
	peers      []side
	objectives func(x []float64) []float64
	// optima are the least objectives that anyone has reached, and accuracy is how far
	// above them an answer may end.
	optima   []float64
	accuracy float64
}

// excess is that of the attempt's worst point, or NaN.
func (c *fitCell) excess(a *attempt) float64 {
	if len(a.objectives) == 0 {
		return math.NaN()
	}
	return slices.Max(floats.SubTo(make([]float64, len(c.optima)), a.objectives, c.optima))
}

func (c *fitCell) accurate(a *attempt) bool { return c.excess(a) <= c.accuracy }

// of returns the ladders of those sides.
func (c *fitCell) of(sides ...side) []*ladder {
	return slices.DeleteFunc(slices.Clone(c.ladders), func(l *ladder) bool { return !slices.Contains(sides, l.side) })
}

// best returns the fastest accurate ladder of those sides, or nil.
func (c *fitCell) best(sides ...side) *ladder {
	done := slices.DeleteFunc(c.of(sides...), func(l *ladder) bool { return !c.accurate(l.entry()) })
	if len(done) == 0 {
		return nil
	}
	return slices.MinFunc(done, bySeconds)
}

// try runs and scores a rung, unless that has been done.
func (c *fitCell) try(l *ladder, rung int) error {
	a := l.rungs[rung]
	if len(a.seconds) > 0 {
		return nil
	}
	seconds, err := a.run(1)
	a.seconds = []float64{seconds}
	if err == nil && !math.IsInf(seconds, 1) {
		var x []float64
		if x, err = a.answer(); err == nil && l.side == mudag {
			x, a.counts = x[:len(x)-fitCounts], x[len(x)-fitCounts:]
		}
		a.objectives = c.objectives(x)
		for i, objective := range a.objectives {
			if objective < c.optima[i] {
				c.optima[i] = objective
			}
		}
	}
	if err != nil {
		return fmt.Errorf("%s (%s, %s): %w", l.side, l.solver, a.tolerance, err)
	}
	return nil
}

func (c *fitCell) race(budget time.Duration) error {
	for _, l := range c.ladders {
		if err := c.try(l, 0); err != nil {
			return err
		}
	}
	// A lower optimum may put an entry out, so this goes on until it stays put.
	for last := []float64(nil); !slices.Equal(last, c.optima); {
		last = slices.Clone(c.optima)
		if err := cmp.Or(c.tighten(mudag), c.search(), c.tighten(c.peers...)); err != nil {
			return err
		}
	}
	return c.timeFinalists(budget)
}

func (c *fitCell) tighten(sides ...side) error {
	l := c.best(sides...)
	if l == nil {
		return nil
	}
	return c.try(l, min(l.at+tighter, len(l.rungs)-1))
}

func (c *fitCell) inReach(l *ladder) bool {
	within := func(times float64, best *ladder) bool { return best == nil || l.seconds() <= times*best.seconds() }
	return !math.IsInf(l.seconds(), 1) && within(hopeless, c.best(c.peers...)) && within(outrun, c.best(l.side))
}

// search always takes the quickest unfinished peer down a decade, so that the
// slow ones are dropped before they cost much.
func (c *fitCell) search() error {
	for {
		open := slices.DeleteFunc(c.of(c.peers...), func(l *ladder) bool {
			return c.accurate(l.entry()) || l.at == len(l.rungs)-1 || !c.inReach(l)
		})
		if len(open) == 0 {
			return nil
		}
		l := slices.MinFunc(open, bySeconds)
		l.at = min(l.at+2, len(l.rungs)-1)
		if err := c.try(l, l.at); err != nil {
			return err
		}
		if !c.accurate(l.entry()) {
			continue
		}
		if err := c.try(l, l.at-1); err != nil {
			return err
		}
		if c.accurate(l.rungs[l.at-1]) {
			l.at--
		}
	}
}

// timeFinalists lets each go first in turn.
func (c *fitCell) timeFinalists(budget time.Duration) error {
	finalists := slices.DeleteFunc(slices.Clone(c.ladders), func(l *ladder) bool {
		return !c.accurate(l.entry()) || (l.side != mudag && !c.inReach(l))
	})
	goesOn := func(turn int, taken time.Duration) bool {
		return turn < leastFitTurns || (turn < minFitTurns && taken < longRace) || taken < budget
	}
	for turn, start := 1, time.Now(); goesOn(turn, time.Since(start)); turn++ {
		for i := range finalists {
			l := finalists[(turn+i)%len(finalists)]
			seconds, err := l.entry().run(1)
			if err != nil {
				return fmt.Errorf("%s (%s): %w", l.side, l.solver, err)
			}
			l.entry().seconds = append(l.entry().seconds, seconds)
		}
	}
	return nil
}
