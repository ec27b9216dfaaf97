package model_test

import (
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/model"
	"github.com/mudag-go/mudag/sparse"
)

// These are what the samples of version 3 in testdata hold. Neither may ever change.
var (
	trees = &model.Model{
		Loss: objective.Multinomial, Classes: []string{"ash", "elm", "oak"},
		ClassWeights: [][]float64{{-1}, {0.25}, {0.75}}, ClassIntercepts: []float64{0, 0.5, -0.5},
		Schema: dataset.Schema{Format: dataset.LIBSVM, IndexBase: 1},
	}
	claims = &model.Model{
		Loss: objective.Poisson, Weights: []float64{0.75}, Intercept: 0.25,
		Schema: dataset.Schema{
			Format: dataset.CSV, Width: 4, Label: dataset.Column{Name: "claims", Position: 4}, Weight: dataset.Column{Name: "policies", Position: 1},
			Features: []dataset.Column{{Name: "age", Position: 2}}, Offsets: []dataset.Column{{Name: "log_years", Position: 3}},
		},
	}
)

func oneColumn(t *testing.T, values ...float64) *sparse.CSR {
	x, err := sparse.FromMatrix(mat.NewDense(len(values), 1, values))
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("the error is %v, want one that says %q", err, cause)
	}
}

func TestVersion3Opens(t *testing.T) {
	for name, want := range map[string]*model.Model{"model-v3-multinomial.json": trees, "model-v3-poisson.json": claims} {
		path := testenv.Testdata(t, name)
		if got, err := model.Load(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v", got, err)
		}
		if sample, err := os.ReadFile(path); err != nil || text(t, want, model.JSON) != string(sample) {
			t.Errorf("%s is now written as\n%s", name, text(t, want, model.JSON))
		}
	}
}

func TestOnlyWhatOlderReadersWouldMisreadIsVersion3(t *testing.T) {
	m := *claims
	m.Loss = objective.Squared
	if got := text(t, &m, model.JSON); !strings.Contains(got, `"version": 3`) {
		t.Errorf("offsets gave\n%s", got)
	}
	wantCause(t, m.Write(io.Discard, model.LIBLINEAR), "offsets")
	m.Schema.Offsets = nil
	if got := text(t, &m, model.JSON); !strings.Contains(got, `"version": 1`) || !strings.Contains(got, "policies") {
		t.Errorf("weights alone gave\n%s", got)
	}
	for _, m.Loss = range []objective.Loss{objective.Poisson, objective.OwnLoss} {
		if got := text(t, &m, model.JSON); !strings.Contains(got, `"version": 3`) {
			t.Errorf("the %s loss gave\n%s", m.Loss, got)
		}
		wantCause(t, m.Write(io.Discard, model.LIBLINEAR), "no "+string(m.Loss))
	}
	wantCause(t, trees.Write(io.Discard, model.LIBLINEAR), "probabilities would be wrong")
}

func TestDamagedVersion3IsRefused(t *testing.T) {
	for _, c := range []struct {
		m              *model.Model
		old, new, want string
	}{
		{trees, `"version": 3`, `"version": 2`, "version 2"},
		{trees, `"version": 3`, `"version": 4`, "reads versions 1 to 3"},
		{trees, "0.25", "null", `"elm": weight 1 is null`},
		{trees, "0.25", "0.25, 1", `"elm": the model is damaged`},
		{trees, "elm", "oak", "names differ"},
		{trees, "multinomial", "poisson", "cannot have weights for each class"},
		{trees, `"features": 1`, `"features": 1, "intercept": 0, "weights": [1]`, "has no Weights"},
		{claims, "poisson", "multinomial", "needs Classes"},
		{claims, `"position": 3`, `"position": 2`, "a feature's"},
		{claims, `"position": 3`, `"position": 3}, {"position": 1`, "2 offset columns"},
	} {
		_, err := model.Read(strings.NewReader(strings.Replace(text(t, c.m, model.JSON), c.old, c.new, 1)), "in")
		wantCause(t, err, c.want)
	}
}

// The figures are from scikit-learn 1.9.1's accuracy_score, log_loss, roc_auc_score (with
// multi_class="ovr"), mean_squared_error, r2_score and mean_poisson_deviance, without
// and with sample_weight. The rows have ties, within and across classes.
func TestScoresMatchScikitLearn(t *testing.T) {
	x := oneColumn(t, -2, -1, -1, 0, 0, 0, 1, 1, 2, 3)
	weights, offsets := []float64{1, 2, 0.5, 1, 0, 3, 1, 1, 2, 0.25}, []float64{0, 0.5, 0.5, 0, 0, 0, -1, 1, 0, -4}
	counts := dataset.Data{X: x, Y: []float64{0, 1, 0, 2, 1, 0, 3, 7, 4, 1.5}, Offsets: offsets}
	logistic, squared := *claims, *claims
	logistic.Loss, logistic.Negative, logistic.Positive, squared.Loss = objective.Logistic, "0", "1", objective.Squared
	for _, c := range []struct {
		m    *model.Model
		data dataset.Data
		// Each has the accuracy, log loss, AUC, mean squared error, R² and mean deviance.
		plain, weighted [6]float64
	}{
		{&logistic, dataset.Data{X: x, Y: []float64{0, 0, 1, 0, 1, 1, 0, 1, 1, 0}, Offsets: offsets},
			[6]float64{0.8, 0.47977543221255514, 0.88}, [6]float64{0.8723404255319149, 0.48761119355194815, 0.9194139194139194}},
		{trees, dataset.Data{X: x, Y: []float64{0, 0, 1, 1, 2, 0, 1, 2, 2, 1}},
			[6]float64{0.4, 0.8696512935339751, 0.7202380952380952}, [6]float64{0.425531914893617, 0.7840797887345642, 0.8425664512621035}},
		{&squared, counts, [6]float64{3: 5.43125, -0.2280949689089884}, [6]float64{3: 4.526595744680851, 0.014220929659387926}},
		{claims, counts, [6]float64{3: 1.2184488097282016, 5: 1.1924494718322893}, [6]float64{3: 1.426135600941461, 5: 1.2102224731236548}},
	} {
		for _, want := range [][6]float64{c.plain, c.weighted} {
			s, err := c.m.Evaluate(&c.data)
			if got := []float64{s.Accuracy, s.LogLoss, s.AUC, s.MeanSquaredError, s.RSquared, s.MeanDeviance}; err != nil || !floats.EqualApprox(got, want[:], 1e-14) {
				t.Errorf("%s with weights %v: got %v, %v; want %v", c.m.Loss, c.data.RowWeights, got, err, want)
			}
			c.data.RowWeights = weights
		}
	}
}

func TestHugeMarginsKeepTheirScores(t *testing.T) {
	data := &dataset.Data{X: oneColumn(t, -1e308, 1e4, 2e4, 1e308), Y: []float64{0, 1, 2, 2}}
	rows, err := trees.ClassProbabilities(data)
	if want := [][]float64{{1, 0, 0}, {0, 0, 1}, {0, 0, 1}, {0, 0, 1}}; err != nil || !floats.EqualApprox(slices.Concat(rows...), slices.Concat(want...), 1e-300) {
		t.Errorf("got %v, %v", rows, err)
	}
	// The second row is 4,999 short of its class. The classes' areas are 1, 1 and 1, though the probabilities tie.
	if s, err := trees.Evaluate(data); err != nil || s.LogLoss != 4999.0/4 || s.AUC != 1 || s.Correct != 3 {
		t.Errorf("got %+v, %v", s, err)
	}
	_, err = claims.PredictData(&dataset.Data{X: oneColumn(t, 1, 1e3), Offsets: []float64{0, 0}, Dropped: []int{0, 2}})
	wantCause(t, err, "row 4 overflows")

	identity := &model.Model{Loss: objective.Squared, Weights: []float64{1}}
	for _, unit := range []float64{1e-200, 1e200} {
		if s, err := identity.Evaluate(&dataset.Data{X: oneColumn(t, -unit, unit), Y: []float64{-2 * unit, 2 * unit}}); err != nil || s.RSquared != 0.75 {
			t.Errorf("in the unit %g got %+v, %v", unit, s, err)
		}
	}
	if s, err := identity.Evaluate(&dataset.Data{X: oneColumn(t, 1, 2, 3), Y: []float64{0.1, 0.1, 0.1}}); err != nil || !math.IsNaN(s.RSquared) {
		t.Errorf("equal labels gave %+v, %v", s, err)
	}
}

func TestClassesAreMatchedByName(t *testing.T) {
	data, err := dataset.Read(strings.NewReader("oak 1:9\nyew 1:0\nelm 1:0\noak 1:0\n"), "in", dataset.Options{Match: &trees.Schema})
	if err != nil {
		t.Fatal(err)
	}
	if s, err := trees.Evaluate(data); err != nil || s.Correct != 2 || s.Foreign != 1 || s.Accuracy != 0.5 || s.AUC != 0.75 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestWhatAModelCannotServeIsRefused(t *testing.T) {
	x := oneColumn(t, 1, 2)
	_, err := trees.Margins(&dataset.Data{X: x})
	wantCause(t, err, "a margin for each class")
	_, err = claims.Predict(x)
	wantCause(t, err, "PredictData")
	_, err = claims.ClassProbabilities(&dataset.Data{X: x})
	wantCause(t, err, "no classes")
	y := []float64{1, 2}
	for cause, data := range map[string]dataset.Data{
		"the data has none":      {X: x, Y: y},
		"3 offsets for 2 rows":   {X: x, Y: y, Offsets: []float64{1, 2, 3}},
		"Offsets[1] is NaN":      {X: x, Y: y, Offsets: []float64{1, math.NaN()}},
		"row 2 has label -1":     {X: x, Y: []float64{1, -1}, Offsets: y},
		"row 1 has weight -1":    {X: x, Y: y, Offsets: y, RowWeights: []float64{-1, 1}},
		"every row has weight 0": {X: x, Y: y, Offsets: y, RowWeights: []float64{0, 0}},
	} {
		_, err = claims.Evaluate(&data)
		wantCause(t, err, cause)
	}
}

// halfSquare is the squared loss as a caller would write it.
type halfSquare struct{}

func (halfSquare) Value(z, b float64) float64     { return (z - b) * (z - b) / 2 }
func (halfSquare) Slope(z, b float64) float64     { return z - b }
func (halfSquare) Curvature(_, _ float64) float64 { return 1 }

// With a feature for each group and no ridge, every fit is known: it predicts the groups' weighted means.
func TestFitsOfGroupsGiveTheirMeans(t *testing.T) {
	x, err := sparse.FromMatrix(mat.NewDense(8, 1, []float64{0, 0, 0, 0, 1, 1, 1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	y, weights := []float64{2, 5, 7, 7, 2, 2, 5, 7}, []float64{1, 1, 1, 5, 3, 1, 3, 1}
	twice := slices.Repeat([]float64{math.Ln2}, 8)
	for name, c := range map[string]struct {
		opts model.FitOptions
		// These are for a row of each group, with no offset.
		want, wantProbabilities []float64
	}{
		"own":         {model.FitOptions{Family: halfSquare{}, RowWeights: weights}, []float64{49.0 / 8, 30.0 / 8}, nil},
		"poisson":     {model.FitOptions{Loss: objective.Poisson, RowWeights: weights, Offsets: twice}, []float64{49.0 / 16, 30.0 / 16}, nil},
		"multinomial": {model.FitOptions{Loss: objective.Multinomial, RowWeights: weights, Offsets: twice}, []float64{7, 2}, []float64{0.125, 0.125, 0.75, 0.5, 0.375, 0.125}},
		"offsets for classes": {
			model.FitOptions{Loss: objective.Multinomial, Offsets: slices.Repeat([]float64{0, -2 * math.Ln2, 0}, 8)},
			[]float64{5, 5}, []float64{1.0 / 7, 4.0 / 7, 2.0 / 7, 2.0 / 7, 4.0 / 7, 1.0 / 7},
		},
		"balance": {model.FitOptions{Loss: objective.Multinomial, Balance: true}, []float64{7, 2}, []float64{2.0 / 9, 3.0 / 9, 4.0 / 9, 4.0 / 9, 3.0 / 9, 2.0 / 9}},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.L2, c.opts.Intercept, c.opts.Agents, c.opts.Settings = new(0.0), true, 2, algo.Settings{Tolerance: 1e-13}
			fitted, err := model.Fit(t.Context(), x, y, c.opts)
			if err != nil {
				t.Fatal(err)
			}
			m, err := model.Read(strings.NewReader(text(t, fitted, model.JSON)), "in")
			if err != nil || !reflect.DeepEqual(m, fitted) {
				t.Fatalf("%+v came back as %+v, %v", fitted, m, err)
			}
			groups := &dataset.Data{X: oneColumn(t, 0, 1), Offsets: make([]float64, 2*len(m.Schema.Offsets))}
			if got, err := m.PredictData(groups); err != nil || !floats.EqualApprox(got, c.want, 1e-5) {
				t.Errorf("got %v, %v; want %v", got, err, c.want)
			}
			if got, _ := m.ClassProbabilities(groups); !floats.EqualApprox(slices.Concat(got...), c.wantProbabilities, 1e-5) {
				t.Errorf("got the probabilities %v, want %v", got, c.wantProbabilities)
			}
		})
	}
}
