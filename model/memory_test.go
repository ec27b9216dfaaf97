package model_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/model"
	"github.com/mudag-go/mudag/sparse"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func errorOf[T any](_ T, err error) error { return err }

// The sign of a row's first feature gives its label.
var (
	points = must(sparse.FromMatrix(mat.NewDense(4, 2, []float64{2, 1, -1, 1, 3, -1, -2, -1})))
	labels = []float64{1, 0, 1, 0}
)

func solved(x *sparse.CSR, y []float64, agents int, graph string, l2 float64) (algo.Problem, *algo.Result) {
	p := algo.Problem{
		Smooth:  must(objective.NewLinear(x, y, objective.LinearOptions{Agents: agents, L2: l2})),
		Network: must(gossip.NewNetwork(must(gossip.Generate(graph, agents, 1)), gossip.Laplacian)),
	}
	return p, must(algo.Solve(context.Background(), p, algo.Settings{}))
}

func TestClassesInMemory(t *testing.T) {
	p, r := solved(points, labels, 2, "ring", 0.01)
	for _, c := range []struct {
		classes            []dataset.Class
		negative, positive string
	}{
		{nil, "0", "1"},
		{[]dataset.Class{{Name: "1", Value: 1}, {Name: "0", Value: 0}}, "0", "1"},
		{[]dataset.Class{{Value: 1}, {Value: 0}}, "0", "1"},
		{[]dataset.Class{{Name: "ill", Value: 1}, {Name: "well", Value: 0}}, "well", "ill"},
	} {
		data := &dataset.Data{X: points, Y: labels, Classes: c.classes}
		m := must(model.New(data, p, r))
		if m.Negative != c.negative || m.Positive != c.positive || !slices.Equal(must(m.Predict(points)), labels) {
			t.Errorf("%v gave %+v", c.classes, m)
		}
		for _, data := range []*dataset.Data{data, {X: points, Y: labels}} {
			if score := must(m.Score(data)); score != (model.Score{Rows: 4, Correct: 4}) {
				t.Errorf("%v scored %+v", c.classes, score)
			}
		}
	}
}

func TestFitHasTheCommandsDefaults(t *testing.T) {
	sample := dataset.Sample(1)
	for rows, agents := range map[int]int{300: 30, 2000: 100} {
		x, y := sample.X.SliceRows(0, rows), sample.Y[:rows]
		_, want := solved(x, y, agents, "random", 1e-4)
		for _, x := range []mat.Matrix{x, mat.DenseCopyOf(x)} {
			if m := must(model.Fit(t.Context(), x, y, model.FitOptions{})); !slices.Equal(m.Weights, want.X) || m.Training.Agents != agents {
				t.Errorf("%d rows of a %T gave another fit: %+v", rows, x, m.Training)
			}
		}
	}
}

func TestFitOptions(t *testing.T) {
	y := []float64{8, -1, 15, 0} // 3·first − 2·second + 4
	opts := model.FitOptions{
		Loss: objective.Squared, L2: new(0.0), Intercept: true, Agents: 4, Graph: "path", Settings: algo.Settings{Tolerance: 1e-13},
	}
	m := must(model.Fit(t.Context(), points, y, opts))
	if got := must(m.Predict(points)); !floats.EqualApprox(got, y, 1e-5) || m.Training.Agents != 4 || m.Training.L2 != 0 {
		t.Errorf("%+v predicts %v", m, got)
	}
	opts.L1 = 100
	if m := must(model.Fit(t.Context(), points, y, opts)); floats.Norm(m.Weights, 1) != 0 || math.Abs(m.Intercept-5.5) > 1e-5 {
		t.Errorf("a large L1 gave %+v", m)
	}
	m, err := model.Fit(t.Context(), points, labels, model.FitOptions{Settings: algo.Settings{MaxSteps: 1}})
	if !errors.Is(err, algo.ErrNotConverged) || m == nil || m.Training.Steps != 1 {
		t.Errorf("one step gave %+v, %v", m, err)
	}
}

func TestModelsFromMemoryAreStored(t *testing.T) {
	y := []float64{7, 2, 7, 2}
	fitted := must(model.Fit(t.Context(), points, y, model.FitOptions{}))
	if got := must(model.Read(strings.NewReader(text(t, fitted, model.JSON)), "in")); !reflect.DeepEqual(got, fitted) {
		t.Errorf("%+v came back as %+v", fitted, got)
	}
	for _, m := range []*model.Model{fitted, {Weights: []float64{1, 0}, Negative: "2", Positive: "7"}} {
		for _, format := range []model.Format{model.JSON, model.LIBLINEAR} {
			if got := must(must(model.Read(strings.NewReader(text(t, m, format)), "in")).Predict(points)); !slices.Equal(got, y) {
				t.Errorf("%s predicts %v", format, got)
			}
		}
	}
	for _, file := range []string{"2,1\n-1,1\n", "a,b,y\n2,1,7\n-1,1,2\n", "7 1:2\n2 1:-1\n", "7 1:2 9:1\n2 1:-1\n"} {
		margins := must(fitted.Margins(must(dataset.Read(strings.NewReader(file), "in", dataset.Options{Match: &fitted.Schema}))))
		if fitted.Label(margins[0]) != "7" || fitted.Label(margins[1]) != "2" {
			t.Errorf("%q has the margins %v", file, margins)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	p, r := solved(points, labels, 2, "ring", 0.01)
	data := &dataset.Data{X: points, Y: labels}
	m := must(model.New(data, p, r))
	with := func(y []float64, classes ...dataset.Class) *dataset.Data {
		return &dataset.Data{X: points, Y: y, Classes: classes}
	}
	fit := func(x mat.Matrix, y []float64, opts model.FitOptions) error {
		return errorOf(model.Fit(t.Context(), x, y, opts))
	}
	var noModel *model.Model
	var noContext context.Context
	for i, c := range []struct {
		err  error
		want string
	}{
		{errorOf(model.New(nil, p, r)), "nil"},
		{errorOf(model.New(new(dataset.Data), p, r)), "nil"},
		{errorOf(model.New(data, algo.Problem{}, r)), "Linear"},
		{errorOf(model.New(data, algo.Problem{Smooth: (*objective.Linear)(nil), Network: p.Network}, r)), "Linear"},
		{errorOf(model.New(data, algo.Problem{Smooth: new(objective.Linear), Network: p.Network}, r)), "Linear"},
		{errorOf(model.New(data, algo.Problem{Smooth: p.Smooth}, r)), "Network"},
		{errorOf(model.New(data, algo.Problem{Smooth: p.Smooth, Network: new(gossip.Network)}, r)), "Network"},
		{errorOf(model.New(data, p, nil)), "nil"},
		{errorOf(model.New(data, p, new(algo.Result))), "0 weights"},
		{errorOf(model.New(with(labels[:3]), p, r)), "3 labels for 4 rows"},
		{errorOf(model.New(with([]float64{0, 1, 2, 3}), p, r)), "2 classes, not 4"},
		{errorOf(model.New(with(labels, dataset.Class{Value: -1}, dataset.Class{Value: 1}), p, r)), "Y[1] is 0"},
		{errorOf(model.New(with(labels, dataset.Class{Name: "no"}, dataset.Class{Name: "yes"}), p, r)), "both have the Value 0"},

		{errorOf(m.Predict(mat.NewDense(1, 1, nil))), "1 feature columns, but the model has 2"},
		{errorOf(m.Predict(mat.NewDense(1, 3, nil))), "3 feature columns, but the model has 2"},
		{errorOf(m.Predict(mat.NewDense(1, 2, []float64{1, math.NaN()}))), "NaN"},
		{errorOf(m.Predict(nil)), "nil"},
		{errorOf(m.Margins(&dataset.Data{X: points.Pad(0, 1)})), "3 feature columns"},
		{errorOf(m.Margins(nil)), "nil"},
		{errorOf(m.Score(new(dataset.Data))), "nil"},
		{errorOf(m.Score(with(nil))), "0 labels for 4 rows"},
		{errorOf(m.Score(with([]float64{1, -1, 1, -1}))), "Y holds -1"},
		{errorOf(m.Score(with([]float64{1, 0, 1, math.NaN()}))), "Y[3] is NaN"},
		{errorOf(m.Score(with(labels, dataset.Class{Value: 1}))), "Y[1] is 0"},

		{errorOf(noModel.Predict(points)), "nil"},
		{errorOf(noModel.Margins(data)), "nil"},
		{errorOf(noModel.Score(data)), "nil"},
		{noModel.Save(t.TempDir()+"/model", model.JSON), "nil"},
		{errorOf(new(model.Model).Margins(dataset.Sample(1))), "empty"},
		{errorOf((&model.Model{Weights: r.X}).Score(data)), "two different labels"},
		{errorOf((&model.Model{Weights: r.X, Loss: "hinge"}).Predict(points)), "unknown loss"},
		{errorOf((&model.Model{Weights: r.X, Schema: dataset.Schema{Format: dataset.CSV}}).Margins(data)), "0 columns for 2 weights"},
		{m.Write(nil, model.JSON), "nil"},
		{m.Write((*bytes.Buffer)(nil), model.LIBLINEAR), "nil"},
		{model.Format("xml").Check(m.Schema), "unknown model format"},
		{errorOf(model.Read(nil, "in")), "nil"},
		{errorOf(model.Read(strings.NewReader(strings.Replace(text(t, m, model.JSON), "logistic", "", 1)), "in")), "needs a loss"},

		{fit(nil, labels, model.FitOptions{}), "nil"},
		{fit(new(mat.Dense), nil, model.FitOptions{}), "no rows"},
		{fit(points, labels[:3], model.FitOptions{}), "3 labels for 4 rows"},
		{fit(points, []float64{1, 2, 3, 4}, model.FitOptions{}), "classes"},
		{fit(points, labels, model.FitOptions{Agents: 5}), "more agents"},
		{fit(points, labels, model.FitOptions{Graph: "web"}), "unknown graph"},
		{fit(points, labels, model.FitOptions{L1: -1}), "-1"},
		{errorOf(model.Fit(noContext, points, labels, model.FitOptions{})), "nil"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("case %d gave %v, want %q", i, c.err, c.want)
		}
	}
}
