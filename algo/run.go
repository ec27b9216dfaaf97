package algo

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/guard"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
)

// A run is a way from the start to an answer. Its points are in the caller's coordinates.
type run interface {
	// begin sets a new run up, and restore one whose numbers and vectors have been loaded.
	begin() error
	restore() error
	// regroup follows restore if there are no states to load.
	regroup()
	// step reports false if it was cancelled, and so not taken.
	step() bool
	// conclude is the stopping test after the last step, and ends the run.
	conclude(reason string)

	state() *mat.Dense
	// mean evaluates h at the agents' mean. best needs no sum.
	mean() guard.Point
	best() guard.Point
	// answer fills in what only the run knows, and returns the point that this describes.
	answer(*Result) guard.Point

	version() int
	bind(*checkpoint.Binder)
	carried() []*mat.Dense
}

const atRest = "progress stopped at the limit of float64; "

// A setting is what every kind of run is given.
type setting struct {
	*journal
	survey *plan.Survey
	engine *engine.Engine
	kind   method.Kind
	given  *Settings
}

// takesNewtonSteps reports whether the method asks for them, or is one that adapts and
// the caller has left its metric, step and K open.
func (s setting) takesNewtonSteps() bool {
	isOpen := s.kind.Adapts && s.kind.Gossips() && s.given.Precondition == "" && s.given.StepSize == 0 && s.given.RoundsPerMix == 0
	return s.kind.Needs&method.Hessians != 0 || (isOpen && s.survey.SuitsNewton() && s.survey.Links == nil)
}

// stopShort ends a run that has had all its steps, and names a column that may be why.
func (s setting) stopShort(reason string) {
	if s.given.Tolerance != NoTolerance {
		if blame := s.survey.Blame(s.engine); blame != "" {
			reason += "; " + blame
		}
	}
	s.stop(StepLimit, reason)
}

// advice weighs gossip steps on so many columns against the passes over the rows that
// Newton's method would take. It goes by counts, so that every run of a problem says the same.
func (s setting) advice(steps float64, columns, newtonPasses int) string {
	const muchFaster, noticeable = 1.5, 3e6
	v := s.survey
	if !v.SuitsNewton() || v.Links != nil || s.given.Tolerance == NoTolerance {
		return ""
	}
	if work := steps * v.StepWork(columns); work < max(noticeable, muchFaster*float64(newtonPasses)*v.StepWork(0)) {
		return ""
	}
	return fmt.Sprintf("where links are reliable, the method %q should be much faster on this problem", Newton)
}
