package algo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/engine"
	"github.com/mudag-go/mudag/algo/internal/linear"
	"github.com/mudag-go/mudag/algo/internal/method"
	"github.com/mudag-go/mudag/algo/internal/plan"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/memory"
)

// A pathJob walks the grid once on all rows, and then once for each fold.
type pathJob struct {
	ctx      context.Context
	problem  Problem
	settings PathSettings
	// The ranks agree on the solver's settings once, for all points and folds.
	given Settings
	keeping
	kind  method.Kind
	whole *plan.Survey

	grid []float64
	// folds is nil without cross-validation.
	folds *linear.Folds
	pathState
	saver  pathSaver
	cost   engine.Cost
	events []string
}

// pathState is the work that is done for good, which is all that a checkpoint holds.
type pathState struct {
	points []PathPoint
	scores []foldScore
	// foldPoints are those of the first fold that has no score.
	foldPoints []PathPoint
}

func newPathJob(ctx context.Context, p Problem, settings PathSettings) (*pathJob, error) {
	err := settings.Check()
	switch _, isLinear := p.Smooth.(*objective.Linear); {
	case ctx == nil:
		err = errors.New("a path needs a context")
	case !isLinear || (p.Regularizer != nil && p.Regularizer != objective.L1(0)):
		err = fmt.Errorf("%w: a path needs an *objective.Linear and no Regularizer, as it sets the l1 term itself", ErrSettings)
	}
	if err != nil {
		return nil, p.group().Agree(err)
	}
	p.Regularizer = objective.L1(1) // each point sets its own
	v, err := NewSurvey(p)
	if err != nil {
		return nil, err
	}
	if settings.Solver.Custom == nil && v.measured.Links == nil {
		settings.Solver.Method = cmp.Or(settings.Solver.Method, Newton)
	}
	spec := v.measured.Spec
	model := &Solver{problem: spec}
	kind, err := v.admit(model, settings.Solver)
	if err != nil {
		return nil, err
	}
	if err := spec.Agree("path", settings.facts); err != nil {
		return nil, err
	}
	// A fold's points lie beside the path's own.
	const bytesBeside = 256
	stored := float64(settings.length()) * float64(1+min(settings.Folds, 1)) * (8*float64(spec.Dim+settings.Folds) + bytesBeside)
	if err := spec.Group.Agree(memory.Check(fmt.Sprintf("a path of %d points with %d weights each", settings.length(), spec.Dim), stored)); err != nil {
		return nil, err
	}
	job := &pathJob{ctx: ctx, problem: p, settings: settings, given: model.given, keeping: model.keeping, kind: kind, whole: v.measured}
	if settings.Folds > 0 {
		if job.folds, err = spec.Model.Deal(settings.Folds, settings.Seed); err != nil {
			return nil, err
		}
	}
	return job, job.openCheckpoints()
}

func (job *pathJob) run() (*PathResult, error) {
	points, err := job.walk(job.whole, 0, &job.points)
	for err == nil && len(job.scores) < job.settings.Folds {
		err = job.scoreFold(len(job.scores))
	}
	cut, isCut := errors.AsType[falseStart](err)
	if err != nil && !isCut && job.whole.Group.Err() == nil {
		return nil, err
	}
	saveErr := job.whole.Group.Agree(job.save())
	if lost := job.whole.Group.Err(); lost != nil {
		cut, isCut, saveErr = falseStart{fmt.Errorf("%w: %w", ErrNotConverged, lost), &Result{Status: Failed, Reason: lost.Error()}}, true, nil
	}
	r := &PathResult{
		Status: Converged, Points: points, Cost: costOf(job.cost), BytesSent: job.cost.BytesSent(), Events: job.events,
		Method: Method(job.kind.Name), Tolerance: job.given.Tolerance, Threads: plan.Threads(job.whole.Spec, job.given.Threads),
	}
	job.validate(r)
	if isCut {
		r.Status, r.Reason, err = cut.result.Status, cut.result.Reason, cut.error
	} else if fault := job.firstFault(); fault.status != Converged {
		r.Status, r.Reason, err = fault.status, fault.reason, fmt.Errorf("%w: %s", ErrNotConverged, fault.reason)
	}
	return r, cmp.Or(saveErr, err)
}

// walk goes on from the kept points, and adds to them leg by leg. It returns all that it finished.
func (job *pathJob) walk(v *plan.Survey, fold int, kept *[]PathPoint) ([]PathPoint, error) {
	w := &walk{pathJob: job, survey: v, points: *kept}
	defer w.close()
	if err := w.fitNull(); err != nil {
		return w.points, err
	}
	if job.grid == nil {
		job.grid = job.settings.grid(w.greatest)
	}
	job.grid = slices.Clone(job.grid)
	v.Group.Settle(job.grid)
	for len(w.points) < len(job.grid) {
		if err := w.next(); err != nil {
			return w.points, err
		}
		if w.solver == nil || len(w.points) == len(job.grid) {
			*kept = w.points
			job.saveIfDue()
		}
		if job.settings.Progress != nil {
			job.settings.Progress(PathProgress{fold, len(w.points), len(job.grid)})
		}
	}
	return w.points, nil
}

// A fault is how the first point that did not converge ended. Its status is Converged if there is none.
type fault struct {
	status Status
	reason string
}

func faultOf(points []PathPoint) fault {
	for i, p := range points {
		if p.Status != Converged {
			return fault{p.Status, fmt.Sprintf("point %d, with l1 %.6g: %s", i+1, p.L1, p.Reason)}
		}
	}
	return fault{status: Converged}
}

func (job *pathJob) firstFault() fault {
	f := faultOf(job.points)
	for k := 0; k < len(job.scores) && f.status == Converged; k++ {
		f = job.scores[k].fault
		f.reason = fmt.Sprintf("fold %d, %s", k+1, f.reason)
	}
	return f
}
