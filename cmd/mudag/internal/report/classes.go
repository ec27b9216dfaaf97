package report

import (
	"math"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/family"
)

// ClassWeights is the solution where each class has weights of its own.
type ClassWeights struct {
	ClassIntercepts Vector   `json:"class_intercepts,omitzero"`
	ClassX          []Vector `json:"class_x,omitzero"`
}

// solution gives x and the intercept, or else the classes' weights. x is then empty and
// the intercept null, so that no script takes them for the model.
func solution(j *job.Job, result *algo.Result) (x Vector, intercept Number, each ClassWeights) {
	names := classNames(j)
	if names == nil {
		return result.X, Number(result.Intercept), each
	}
	rows, intercepts := classes.Weights(result.X, result.Intercepts, len(names))
	return nil, Number(math.NaN()), ClassWeights{intercepts, vectors(rows)}
}

// classNames is nil unless each class has weights of its own.
func classNames(j *job.Job) (names []string) {
	if j.Family.Classes() == family.Many {
		for _, c := range j.Data.Classes {
			names = append(names, c.Name)
		}
	}
	return names
}

func vectors(rows [][]float64) []Vector {
	all := make([]Vector, len(rows))
	for i, row := range rows {
		all[i] = row
	}
	return all
}
