package report

import (
	"math"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/kernels"
)

// Path is the outcome of path. Scripts depend on its JSON keys.
type Path struct {
	Status    algo.Status `json:"status"`
	Reason    string      `json:"reason"`
	Events    []string    `json:"events"`
	Tolerance Number      `json:"tolerance"`
	Problem
	Method algo.Method `json:"method"`
	Cost

	Tier    string  `json:"tier"`
	Threads int     `json:"threads"`
	Ranks   int     `json:"ranks"`
	Seconds Seconds `json:"seconds"`

	Folds       int         `json:"folds"`
	Chosen      *Choice     `json:"chosen,omitzero"`
	OneStdError *Choice     `json:"one_std_error,omitzero"`
	Points      []PathPoint `json:"path"`

	job    *job.Job
	result *algo.PathResult
}

// Choice is one of a path's points, counted from 0.
type Choice struct {
	Index int    `json:"index"`
	L1    Number `json:"l1"`
}

// PathPoint is the fit for one γ.
type PathPoint struct {
	L1         Number      `json:"l1"`
	Status     algo.Status `json:"status"`
	Reason     string      `json:"reason,omitzero"`
	Steps      int         `json:"steps"`
	Objective  Number      `json:"objective"`
	Bound      Number      `json:"bound"`
	Certified  bool        `json:"certified"`
	CVLoss     *Number     `json:"cv_loss,omitzero"`
	CVStdError *Number     `json:"cv_std_error,omitzero"`
	NonZero    int         `json:"nonzero"`
	Intercept  Number      `json:"intercept"`
	X          Vector      `json:"x"`
	ClassWeights
}

// NewPath reports a path of j, with so many folds or 0.
func NewPath(j *job.Job, result *algo.PathResult, folds int) Path {
	r := Path{
		Status: result.Status, Reason: result.Reason, Events: append([]string{}, result.Events...), Tolerance: Number(result.Tolerance),
		Problem: newProblem(j), Method: result.Method, Cost: costInBytes(result.Cost, result.BytesSent),
		Tier: kernels.Tier(), Threads: result.Threads, Ranks: j.Problem.Cluster.Ranks(),
		Seconds: Seconds{j.LoadTime.Seconds(), j.SetupTime.Seconds(), result.Time.Seconds()},
		Folds:   folds, Points: make([]PathPoint, len(result.Points)), job: j, result: result,
	}
	for i, p := range result.Points {
		point := &r.Points[i]
		*point = PathPoint{L1: Number(p.L1), Status: p.Status, Reason: p.Reason, Steps: p.Steps, Objective: Number(p.Objective), Bound: Number(p.Bound), Certified: p.Certified}
		point.X, point.Intercept, point.ClassWeights = solution(j, &algo.Result{X: p.X, Intercept: p.Intercept, Intercepts: p.Intercepts})
		if folds > 0 {
			point.CVLoss, point.CVStdError = new(Number(p.CVLoss)), new(Number(p.CVStdError))
		}
		for _, weight := range p.X {
			if weight != 0 {
				point.NonZero++
			}
		}
	}
	if result.Best >= 0 {
		r.Chosen, r.OneStdError = &Choice{result.Best, r.Points[result.Best].L1}, &Choice{result.Sparsest, r.Points[result.Sparsest].L1}
	}
	return r
}

// NewUnstartedPath reports a path that was cancelled before it had its data.
func NewUnstartedPath(spec *job.Spec, reason string, ranks int) Path {
	return Path{
		Status: algo.Cancelled, Reason: reason, Events: []string{}, Tolerance: Number(math.NaN()), Problem: unloadedProblem(spec),
		Tier: kernels.Tier(), Ranks: ranks, Points: []PathPoint{},
	}
}
