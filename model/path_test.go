package model_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/model"
)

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
