package inference_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/internal/inference"
	"github.com/mudag-go/mudag/algo/objective"
)

func oneHot(i int, u, _, _ float64) []float64 {
	return []float64{indicator(i%2 == 0), indicator(i%2 == 1), u, indicator(i%3 == 0), indicator(i%3 == 1), indicator(i%3 == 2)}
}

func TestCollinearColumnsAreNamed(t *testing.T) {
	for _, c := range []struct {
		hasIntercept bool
		cells        func(int, float64, float64, float64) []float64
		want         string
	}{
		{true, func(_ int, u, v, _ float64) []float64 { return []float64{u, 0, v} }, "b is 0 in every row, or too small to square"},
		{true, func(_ int, u, v, _ float64) []float64 { return []float64{u, 0.1, v} }, "b is constant, like the intercept"},
		{true, func(_ int, u, v, _ float64) []float64 { return []float64{u, v, 1e-9 * u} }, "c is a multiple of a"},
		{true, func(_ int, u, v, _ float64) []float64 { return []float64{u, v, 1.8*u + 32} }, "c is a combination of the intercept and a"},
		{true, func(_ int, u, v, w float64) []float64 { return []float64{1.7e9 + u, w, v, 1.7e9 + u + v} }, "d is a combination of a and c"},
		{false, oneHot, "f is a combination of a, b, d and e"},
		{true, oneHot, "b is a combination of the intercept and a; f is a combination of the intercept, d and e"},
		{false, func(_ int, u, _, _ float64) []float64 { return slices.Repeat([]float64{u}, 8) }, "b is a multiple of a; c is a multiple of a; " +
			"d is a multiple of a; e is a multiple of a; f is a multiple of a; likewise g and h"},
	} {
		for _, loss := range losses {
			s := newStudy(loss, 300, c.cells).weighted(1)
			s.Intercept = c.hasIntercept
			r, err := s.solve(t, nil, algo.Settings{})
			if r != nil || err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), "feature ", ""), "collinear: "+c.want+".") {
				t.Errorf("%s: want %q before any step, not %v", loss, c.want, err)
			}
		}
	}
}

func TestARidgeDecidesCollinearColumns(t *testing.T) {
	s := newStudy(objective.Logistic, 150, oneHot)
	for _, s.L2 = range []float64{1e-2, 1e-9} {
		r := s.summarised(t, nil, algo.Settings{})
		if s.checkExact(t, r); !strings.Contains(fmt.Sprint(r.Summary.Notes), "feature b is a combination of the intercept and feature a") {
			t.Errorf("the notes are %q", r.Summary.Notes)
		}
	}
	s.L2 = 1e-30
	_, err := s.solve(t, nil, algo.Settings{})
	wantError(t, err, "too weak", "feature b")
}

// runaway has rows that b − c picks out, though neither column alone does, and they all have the label 0.
func runaway(loss objective.Loss) study {
	s := newStudy(loss, 200, func(i int, u, _, _ float64) []float64 {
		return []float64{u, indicator(i%10 < 4), indicator(i%10 < 3)}
	})
	for i := 3; i < len(s.labels); i += 10 {
		s.labels[i] = 0
	}
	return s
}

func TestEstimatesThatRunOffAreNamed(t *testing.T) {
	for _, loss := range losses[1:] {
		for _, tolerance := range []float64{1e-3, 0, 1e-13} {
			eachDefault(t, fmt.Sprint(loss, tolerance), func(t *testing.T, settings algo.Settings) {
				settings.Tolerance = tolerance
				r, err := runaway(loss).solve(t, nil, settings)
				if wantError(t, err, "no finite estimate for feature b and feature c:"); r.Summary != nil || r.Status != algo.Diverged || !errors.Is(err, algo.ErrNotConverged) {
					t.Errorf("got %+v", r)
				}
			})
		}
	}
}

func TestRefusals(t *testing.T) {
	s := newStudy(objective.Squared, 40, plain)
	lasso, box, quadratic := s.problem(nil), s.problem(nil), s.problem(nil)
	lasso.Regularizer, box.Regularizer = objective.L1(0.1), objective.Box{Lower: []float64{0, 0, 0}, Upper: []float64{1, 1, 1}}
	quadratic.Smooth = must(objective.NewQuadratic(slices.Repeat([]mat.Symmetric{mat.NewSymDense(1, []float64{1})}, 6), mat.NewDense(6, 1, nil)))
	for want, p := range map[string]algo.Problem{"cannot take l1": lasso, "regulariser (objective.Box)": box, "needs a linear model": quadratic} {
		_, err := algo.Solve(t.Context(), p, algo.Settings{Summary: true})
		if wantError(t, err, want); !errors.Is(err, algo.ErrSettings) {
			t.Errorf("%v is no fault of the settings", err)
		}
	}
	_, err := s.solve(t, nil, algo.Settings{Tolerance: algo.NoTolerance})
	wantError(t, err, "positive tolerance")

	wideRow := func(_ int, u, _, _ float64) []float64 { return slices.Repeat([]float64{u}, inference.MaxCoefficients) }
	for want, s := range map[string]study{
		"4 coefficients needs more rows than that, to estimate the noise, but there are 4,": newStudy(objective.Squared, 4, plain),
		"but there are 0.7,":                         newStudy(objective.Squared, 70, plain).weighted(0.01),
		"at most 4096 coefficients, but the 4096 fe": newStudy(objective.Squared, 4, wideRow),
	} {
		_, err := s.solve(t, nil, algo.Settings{Method: algo.Newton})
		wantError(t, err, want)
	}
}

func TestARunThatStopsShortHasNoSummary(t *testing.T) {
	r, err := newStudy(objective.Logistic, 100, plain).solve(t, nil, algo.Settings{MaxSteps: 1})
	if r.Summary != nil || r.Status != algo.StepLimit || !errors.Is(err, algo.ErrNotConverged) {
		t.Errorf("%v\n%+v", err, r)
	}
}

func TestAnExactFitIsNoted(t *testing.T) {
	s := newStudy(objective.Squared, 50, plain)
	for i, row := range s.rows {
		s.labels[i] = 0.3 + 2*row[0] - row[1]
	}
	if notes := s.summarised(t, nil, algo.Settings{}).Summary.Notes; !strings.Contains(fmt.Sprint(notes), "exact but for rounding") {
		t.Errorf("the notes are %q", notes)
	}
}

// On all other rows b is a multiple of a but for rounding, in which a far optimum could be found.
func TestNoOptimumIsFoundInRounding(t *testing.T) {
	for rows := 60; rows < 80; rows++ {
		s := newStudy(objective.Poisson, rows, func(i int, u, _, _ float64) []float64 {
			return []float64{math.Exp(u), math.Exp(u) + (math.Exp(u)+indicator(i == 3))/(1<<14)}
		})
		s.labels[3], s.Intercept = 0, false
		for _, start := range [][]float64{nil, {1e13 * (1 + 1.0/(1<<14)), -1e13}} {
			if r, err := s.solve(t, nil, algo.Settings{Start: start}); r.Summary != nil || err == nil {
				t.Errorf("%d rows have %+v", rows, r.Summary)
			}
		}
	}
}

// Huge residuals make that rounding count long before the separated row's curvature is lost in it.
func TestNoOptimumIsFoundInRoundingTimesResiduals(t *testing.T) {
	for rows := 60; rows < 80; rows++ {
		s := newStudy(objective.Poisson, rows, func(i int, u, _, w float64) []float64 {
			return []float64{math.Exp(u) / 1000, math.Exp(u) + indicator(i == 3), w}
		})
		for i := range s.labels {
			s.labels[i] *= 1e6 * indicator(i != 3)
		}
		_, err := s.solve(t, nil, algo.Settings{})
		wantError(t, err, "no finite estimate for feature a and feature b:")
	}
}
