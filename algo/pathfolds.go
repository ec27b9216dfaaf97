package algo

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/simd"
)

// A foldScore is the mean loss of a fold's rows at each point of the path that was fitted
// without them. It is NaN where that did not converge.
type foldScore struct {
	losses []float64
	fault
}

func (job *pathJob) scoreFold(fold int) error {
	score, err := job.fitFold(fold)
	if err != nil {
		return fmt.Errorf("without the rows of fold %d of %d: %w", fold+1, job.settings.Folds, err)
	}
	job.scores, job.foldPoints = append(job.scores, score), nil
	return nil
}

func (job *pathJob) fitFold(fold int) (score foldScore, err error) {
	training, err := job.folds.Without(fold)
	if err != nil {
		return score, err
	}
	v, err := job.surveyOf(training, objective.L1(1))
	if err != nil {
		return score, err
	}
	points, err := job.walk(v, fold+1, &job.foldPoints)
	if err != nil {
		return score, err
	}
	xs := make([][]float64, len(points))
	for i, p := range points {
		xs[i] = p.point
	}
	if score.losses, err = job.folds.Losses(fold, xs); err != nil {
		return score, err
	}
	for i, p := range points {
		if p.Status != Converged {
			score.losses[i] = math.NaN()
		}
	}
	score.fault = faultOf(points)
	return score, nil
}

// validate gives the points their held-out losses, and chooses among them. The standard
// error is that of the folds' means, each weighted as its rows are. As with glmnet's
// deviance, it leaves out the part of a loss that depends on the label alone.
func (job *pathJob) validate(r *PathResult) {
	r.Best, r.Sparsest = -1, -1
	losses := make([]float64, len(job.scores))
	for i := range r.Points {
		p := &r.Points[i]
		if p.CVLoss, p.CVStdError = math.NaN(), math.NaN(); job.folds == nil || len(job.scores) < job.settings.Folds {
			continue
		}
		for k, score := range job.scores {
			losses[k] = score.losses[i]
		}
		mean := stat.Mean(losses, job.folds.Shares)
		floats.Sub(losses, job.folds.Floors)
		p.CVLoss, p.CVStdError = mean, math.Sqrt(max(0, stat.PopVariance(losses, job.folds.Shares))/float64(len(losses)-1))
		job.whole.Group.SettleEach(&p.CVLoss, &p.CVStdError)
		if p.Status == Converged && simd.IsFinite(mean) && (r.Best < 0 || p.CVLoss < r.Points[r.Best].CVLoss) {
			r.Best = i
		}
	}
	if r.Best >= 0 {
		bar := r.Points[r.Best].CVLoss + r.Points[r.Best].CVStdError
		r.Sparsest = slices.IndexFunc(r.Points, func(p PathPoint) bool { return p.Status == Converged && p.CVLoss <= bar })
	}
}
