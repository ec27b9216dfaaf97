package algo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/simd"
)

// DefaultPathPoints is the length of a path's grid.
const DefaultPathPoints = 100

// PathSettings describes a path. The zero value works.
type PathSettings struct {
	// Points is how many values of γ to take, evenly on a log scale from the least that
	// leaves every weight 0 to a thousandth of it. If that least is 0, it is the only one.
	Points int
	// L1, in place of Points, lists the values of γ. They must be positive, and fall.
	L1 []float64
	// Folds, unless it is 0, asks for cross-validation. The Seed deals the rows to the
	// folds, each class evenly, and alike for any number of threads or ranks.
	Folds int
	Seed  uint64
	// Solver serves for each point, and its Method is Newton unless given, or ProxMudag on bad links. Its checkpoints
	// cover the whole path. It takes no Start, Progress, Summary or NoTolerance.
	Solver Settings
	// Progress, if set, is called after each point.
	Progress func(PathProgress)
}

// PathProgress says that so many of the Points are Done. The Fold counts from 1, and
// is 0 for the path on all rows, which comes first.
type PathProgress struct{ Fold, Done, Points int }

// PathPoint is the answer for one γ. Its fields mean what those of a [Result] do.
type PathPoint struct {
	L1         float64
	Status     Status
	Reason     string
	Steps      int
	Objective  float64
	Bound      float64
	Certified  bool
	X          []float64
	Intercept  float64
	Intercepts []float64
	// CVLoss is the weighted mean loss of the rows while they are held out, and CVStdError
	// its standard error over the folds. They are NaN unless every fold converged here.
	CVLoss, CVStdError float64

	// point is X with any intercepts.
	point        []float64
	precondition Preconditioner
}

// PathResult is a path and its account.
type PathResult struct {
	// Status is Converged if every point is, in every fold. Otherwise the Reason names
	// the first that is not.
	Status Status
	Reason string
	// Points go from the greatest γ down. A path that was cancelled or failed has only
	// those that it finished.
	Points []PathPoint
	// Best is the converged point with the least CVLoss, and Sparsest the first one within
	// a CVStdError of that. Both are −1 if there is none, as without folds.
	Best, Sparsest int

	Method    Method
	Tolerance float64
	Threads   int
	// Events lists checkpoints that failed.
	Events []string
	// Cost and Time cover the set-up, the steps and the stopping tests of all fits, since any resuming.
	Cost      Cost
	BytesSent int64
	Time      time.Duration
}

// Result returns one of the Points in the form that Solve gives, without the costs.
func (r *PathResult) Result(point int) *Result {
	p := r.Points[point]
	return &Result{
		Status: p.Status, Reason: p.Reason, Progress: Progress{Steps: p.Steps, Objective: p.Objective}, Bound: p.Bound, Certified: p.Certified,
		X: slices.Clone(p.X), Intercept: p.Intercept, Intercepts: slices.Clone(p.Intercepts),
		Plan: Plan{Method: r.Method, Precondition: p.precondition, Threads: r.Threads, Tolerance: r.Tolerance},
	}
}

// SolvePath minimises p plus γ‖x‖₁ for falling values of γ, each from the answers before
// it and to the same certificate as [Solve]. The problem needs an *objective.Linear and no
// Regularizer. If a point is missing or has not converged there is still a PathResult,
// and the error wraps ErrNotConverged.
//
// In a cluster every rank calls SolvePath and gets the same answer. No row leaves its rank.
func SolvePath(ctx context.Context, p Problem, settings PathSettings) (*PathResult, error) {
	began := time.Now()
	job, err := newPathJob(ctx, p, settings)
	if err != nil {
		return nil, err
	}
	r, err := job.run()
	if r != nil {
		r.Time = time.Since(began)
	}
	return r, err
}

// Check reports the first value that no problem could accept.
func (s PathSettings) Check() error {
	if err := s.checkOwn(); err != nil {
		return fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return s.Solver.Check()
}

func (s PathSettings) checkOwn() error {
	switch {
	case s.Points < 0:
		return fmt.Errorf("a path of %d points; there must be at least 1", s.Points)
	case s.Points > 0 && len(s.L1) > 0:
		return errors.New("give a path the number of its points or their l1 weights, not both")
	case s.Folds < 0 || s.Folds == 1:
		return fmt.Errorf("cross-validation needs at least 2 folds, not %d", s.Folds)
	case s.Solver.Start != nil || s.Solver.Progress != nil || s.Solver.Summary:
		return errors.New("the solver of a path takes no Start, Progress or Summary")
	case s.Solver.Tolerance == NoTolerance:
		return errors.New("a path needs a tolerance, to know when to go on to the next point")
	}
	for i, gamma := range s.L1 {
		if !(gamma > 0 && simd.IsFinite(gamma)) || (i > 0 && gamma >= s.L1[i-1]) {
			return fmt.Errorf("l1 weight %d of the path is %v; each must be finite, positive and less than the one before", i, gamma)
		}
	}
	return nil
}

func (s PathSettings) length() int { return cmp.Or(len(s.L1), s.Points, DefaultPathPoints) }

// grid takes the least γ that leaves every weight 0.
func (s PathSettings) grid(greatest float64) []float64 {
	const leastShare = 1e-3
	if len(s.L1) > 0 {
		return s.L1
	}
	grid := []float64{greatest}
	for i := 1; i < s.length() && greatest > 0; i++ {
		grid = append(grid, greatest*math.Pow(leastShare, float64(i)/float64(s.length()-1)))
	}
	return grid
}

// facts are what ranks, and a resumed path, must share beside the solver's settings.
func (s PathSettings) facts() []checkpoint.Fact {
	facts := []checkpoint.Fact{
		checkpoint.NewFact("the number of points", s.length()),
		checkpoint.NewFact("the list of l1 weights", checkpoint.NewDigest().Floats(s.L1).String()),
		checkpoint.NewFact("the number of folds", s.Folds),
	}
	if s.Folds > 0 {
		facts = append(facts, checkpoint.NewFact("the seed of the folds", fmt.Sprint(s.Seed)))
	}
	return facts
}
