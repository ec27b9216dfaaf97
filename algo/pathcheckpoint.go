package algo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
)

// A pathSaver writes a path's checkpoints. Every rank has all that they hold, so no other takes part.
type pathSaver struct {
	facts   []checkpoint.Fact
	due     time.Time
	failing bool
}

// openCheckpoints resumes, and writes at once, so that a bad name fails before the run.
func (job *pathJob) openCheckpoints() error {
	if !job.saves && !job.resumes {
		return nil
	}
	job.whole.SetL1(0)
	identity, err := job.whole.Identity()
	if job.whole.SetL1(1); err != nil {
		return err
	}
	job.saver.facts = slices.Concat(identity, job.given.facts(job.kind), job.settings.facts(),
		[]checkpoint.Fact{checkpoint.NewFact("the tolerance (0 is auto)", job.settings.Solver.Tolerance)})
	if job.resumes {
		if _, err := findCheckpoint(job.whole.Group, &job.given, job.judge, job.restore); err != nil {
			return err
		}
	}
	return job.whole.Group.Agree(job.save())
}

// saveIfDue lets a path outlive a full disk.
func (job *pathJob) saveIfDue() {
	if time.Now().Before(job.saver.due) {
		return
	}
	err := job.save()
	if err != nil && !job.saver.failing {
		job.events = append(job.events, fmt.Sprint("a checkpoint failed: ", err))
	}
	job.saver.failing = err != nil
}

// A pathOutline says how much a checkpoint holds, and what it is checked against.
type pathOutline struct {
	points, scores, foldPoints, maxSteps int
	graphWeights                         float64
}

func (o *pathOutline) bind(b *checkpoint.Binder) {
	b.Int("points", &o.points)
	b.Int("folds", &o.scores)
	b.Int("fold_points", &o.foldPoints)
	b.Int("max_steps", &o.maxSteps)
	b.Float("weights", &o.graphWeights)
}

// bind lists the folds' losses, and then the points, as vectors.
func (s *pathState) bind(b *checkpoint.Binder) {
	for k := range s.scores {
		score := &s.scores[k]
		b.Vector(score.losses)
		b.Text(fmt.Sprintf("fold.%d.status", k), (*string)(&score.status))
		b.Text(fmt.Sprintf("fold.%d.reason", k), &score.reason)
	}
	for i := range s.points {
		s.points[i].bind(b, fmt.Sprintf("point.%d.", i))
	}
	for i := range s.foldPoints {
		s.foldPoints[i].bind(b, fmt.Sprintf("fold_point.%d.", i))
	}
}

func (p *PathPoint) bind(b *checkpoint.Binder, name string) {
	b.Vector(p.point)
	b.Float(name+"l1", &p.L1)
	b.Text(name+"status", (*string)(&p.Status))
	b.Text(name+"reason", &p.Reason)
	b.Int(name+"steps", &p.Steps)
	b.Float(name+"objective", &p.Objective)
	b.Float(name+"bound", &p.Bound)
	b.Bool(name+"certified", &p.Certified)
	b.Text(name+"precondition", (*string)(&p.precondition))
}

func (job *pathJob) save() error {
	if job.given.Checkpoint == "" || !writesCheckpoints(job.whole.Group) {
		return nil
	}
	began, b := time.Now(), &checkpoint.Binder{Values: map[string]string{}}
	defer func() { job.saver.due = job.given.nextCheckpoint(began) }()
	outline := pathOutline{len(job.points), len(job.scores), len(job.foldPoints), job.given.MaxSteps, job.whole.WeightsDigest()}
	outline.bind(b)
	job.bind(b)
	file, err := checkpoint.Create(job.given.Checkpoint, checkpoint.Header{
		Version: checkpoint.PathVersion, Facts: job.saver.facts, Values: b.Values, Events: job.events,
		Rows: int64(outline.points + outline.foldPoints), Columns: int64(job.whole.Dim), StateFloats: int64(outline.scores) * int64(len(job.grid)),
	})
	if err != nil {
		return err
	}
	for _, vector := range b.Vectors {
		file.WriteRow(vector)
	}
	return file.Commit(nil)
}

func (job *pathJob) judge(h checkpoint.Header) (progress int64, err error) {
	if h.Version != checkpoint.PathVersion {
		return 0, errors.New("the checkpoint is of a single solve, and not of a path")
	}
	var o pathOutline
	o.bind(&checkpoint.Binder{Values: h.Values, Loads: true})
	return int64(o.points) + int64(o.scores)*int64(job.settings.length()+1) + int64(o.foldPoints), checkSameFacts(h.Facts, job.saver.facts)
}

func (job *pathJob) restore(from *store) error {
	h := from.Header
	var outline pathOutline
	b, spec := &checkpoint.Binder{Values: h.Values, Loads: true}, job.whole.Spec
	outline.bind(b)
	if err := cmp.Or(b.Err, checkSameGraphWeights(outline.graphWeights, spec.WeightsDigest())); err != nil {
		return err
	}
	losses := int(h.StateFloats) / max(1, outline.scores)
	if min(outline.points, outline.scores, outline.foldPoints, losses) < 0 || max(outline.points, outline.foldPoints, losses) > job.settings.length() ||
		outline.scores > job.settings.Folds || h.Floats() != int64(outline.scores*losses+(outline.points+outline.foldPoints)*spec.Dim) {
		return errMiscounted
	}
	numbers := make([]float64, h.Floats())
	from.read(numbers)
	if err := spec.Group.Agree(from.file.Close()); err != nil {
		return err
	}
	take := func(n int) (part []float64) {
		part, numbers = numbers[:n:n], numbers[n:]
		return part
	}
	job.pathState = pathState{make([]PathPoint, outline.points), make([]foldScore, outline.scores), make([]PathPoint, outline.foldPoints)}
	for k := range job.scores {
		job.scores[k].losses = take(losses)
	}
	for _, points := range [][]PathPoint{job.points, job.foldPoints} {
		for i := range points {
			points[i].setPoint(take(spec.Dim), spec)
		}
	}
	if job.bind(b); outline.points > 0 {
		job.grid = job.settings.grid(job.points[0].L1) // another number of ranks would round it otherwise
	}
	if (outline.scores > 0 && losses != len(job.grid)) || max(outline.points, outline.foldPoints) > len(job.grid) {
		return cmp.Or(b.Err, errMiscounted)
	}
	if job.events = h.Events; outline.maxSteps != job.given.MaxSteps {
		job.forgetFaults()
	}
	return cmp.Or(b.Err, spec.Group.Err())
}

var errMiscounted = errors.New("the checkpoint's counts do not match what it holds")

// forgetFaults goes back to before the first point that did not converge, as more steps may help it.
func (s *pathState) forgetFaults() {
	for _, points := range []*[]PathPoint{&s.points, &s.foldPoints} {
		if i := slices.IndexFunc(*points, func(p PathPoint) bool { return p.Status != Converged }); i >= 0 {
			*points = (*points)[:i-i%legLength]
		}
	}
	if k := slices.IndexFunc(s.scores, func(score foldScore) bool { return score.status != Converged }); k >= 0 {
		s.scores, s.foldPoints = s.scores[:k], nil
	}
}
