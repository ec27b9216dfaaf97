package main

import (
	"math"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

func TestTheRefereeScoresAnswersAsTheSolverDoes(t *testing.T) {
	binary, err := workload.Shape{Rows: 400, Cols: 6, Density: 0.7}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	for _, intercept := range []bool{false, true} {
		for name, c := range map[string]struct {
			data  *dataset.Data
			model workload.Model
			grid  []float64
		}{
			"logistic":    {binary, workload.Model{L1: 1e-3}, nil},
			"path":        {binary, workload.Model{}, pathGrid(binary, intercept, 3)},
			"poisson":     {workload.WithCounts(binary.X), workload.Model{Loss: objective.Poisson, L2: 0.1}, nil},
			"multinomial": {workload.WithClasses(binary.X, 3), workload.Model{Loss: objective.Multinomial, L2: 0.1}, nil},
		} {
			c.model.Intercept = intercept
			f := &fitRunner{data: c.data, model: c.model, grid: c.grid, method: algo.Newton, tolerance: fitAccuracy}
			if err := f.fit(t.Context()); err != nil {
				t.Fatal(name, err)
			}
			x, _ := f.answer()
			x = x[:len(x)-fitCounts]
			for i, score := range objectives(c.data, c.model, c.grid, x) {
				if want := f.points[i].Objective; !(math.Abs(score-want) <= 1e-12) {
					t.Errorf("%s, intercept %v: point %d scores %v, want %v", name, intercept, i, score, want)
				}
			}
			if scores := objectives(c.data, c.model, c.grid, x[1:]); !math.IsNaN(scores[0]) {
				t.Errorf("%s, intercept %v: a short answer scores %v", name, intercept, scores)
			}
		}
	}
}

func TestThePathsGridIsTheDefaultOne(t *testing.T) {
	data, err := workload.Shape{Rows: 400, Cols: 6, Density: 0.7}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	path, err := workload.Model{Intercept: true}.Path(t.Context(), data, nil, algo.Newton, fitAccuracy)
	if err != nil {
		t.Fatal(err)
	}
	for i, l1 := range pathGrid(data, true, 100) {
		if want := path.Points[i].L1; math.Abs(l1/want-1) > 1e-4 {
			t.Fatalf("point %d is at %v, want %v", i, l1, want)
		}
	}
}
