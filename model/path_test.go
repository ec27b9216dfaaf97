package model_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/model"
)

// waves has eight features, of which the first and the fourth matter.
func waves() (x *mat.Dense, y []float64) {
	x, y = mat.NewDense(200, 8, nil), make([]float64, 200)
	x.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64((i + 1) * (j + 1))) }, x)
	for i := range y {
		y[i] = 2*x.At(i, 0) - x.At(i, 3) + math.Sin(float64(i*i))
	}
	return x, y
}

// Cross-validation picks the l1 weight, and with it the features.
func ExampleFitPath() {
	x, y := waves()
	path, err := model.FitPath(context.Background(), x, y, model.PathOptions{Fit: model.FitOptions{Loss: objective.Squared}, Folds: 5})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := path.Model(path.Sparsest)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d points; %.1f\n", len(path.Points), fit.Weights)
	// Output: 100 points; [1.8 0.0 0.0 -0.8 0.0 0.0 0.0 0.0]
}

func TestPathModelIsTheFitAtItsWeight(t *testing.T) {
	x, y := waves()
	opts := model.PathOptions{Fit: model.FitOptions{Loss: objective.Squared, Intercept: true}, Points: 5}
	path, err := model.FitPath(t.Context(), x, y, opts)
	if err != nil {
		t.Fatal(err)
	}
	got, gotErr := path.Model(2)
	opts.Fit.L1 = path.Points[2].L1
	want, wantErr := model.Fit(t.Context(), x, y, opts.Fit)
	if err := errors.Join(gotErr, wantErr); err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(append(got.Weights, got.Intercept), append(want.Weights, want.Intercept), 1e-4) || got.Training.L1 != opts.Fit.L1 {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if _, err := path.Model(path.Best); err == nil {
		t.Error("a point was chosen without folds")
	}
	if _, err := model.FitPath(t.Context(), x, y, opts); !errors.Is(err, algo.ErrSettings) {
		t.Errorf("with an L1 of its own: %v", err)
	}
}
