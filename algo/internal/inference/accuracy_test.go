package inference_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
)

func powers(x float64, degree int) (row []float64) {
	for k := 1; k <= degree; k++ {
		row = append(row, math.Pow(x, float64(k)))
	}
	return row
}

func timestamps(_ int, u, v, w float64) []float64 {
	start := math.Round(1.7e9 + 1e3*u)
	return []float64{start, start + math.Round(5*v), w}
}

func TestAwkwardColumnsKeepTheirDigits(t *testing.T) {
	for name, cells := range map[string]func(int, float64, float64, float64) []float64{
		"plain":       plain,
		"units":       func(_ int, u, v, w float64) []float64 { return []float64{1e40 * u, 1e-40 * v, 1e-9 * (5 + w)} },
		"timestamps":  timestamps,
		"near copies": func(_ int, u, v, w float64) []float64 { return []float64{u, u + 1e-8*w, v} },
		"years":       func(i int, _, v, _ float64) []float64 { return append(powers(float64(1990+i%30), 3), v) },
		"degree 10":   func(i int, _, _, _ float64) []float64 { return powers(-9+float64(i)/25, 10) }, // like NIST's Filip
		"levels": func(i int, u, _, _ float64) []float64 {
			return []float64{indicator(i%3 == 1), indicator(i%3 == 2), max(0, u)}
		},
	} {
		for _, loss := range narrowLosses {
			eachDefault(t, name+"/"+string(loss), func(t *testing.T, settings algo.Settings) {
				s := newStudy(loss, 150, cells).weighted(1)
				s.checkExact(t, s.summarised(t, nil, settings))
			})
		}
	}
}

func TestWeightsOfAnySizeAndRidges(t *testing.T) {
	for _, loss := range narrowLosses {
		for _, c := range []struct{ weight, ridge float64 }{{0.05, 0}, {1e12, 0}, {1, 0.1}} {
			eachDefault(t, fmt.Sprint(loss, c), func(t *testing.T, settings algo.Settings) {
				s := newStudy(loss, 150, plain).weighted(c.weight)
				s.L2, s.Intercept, settings.Tolerance = c.ridge, c.weight != 1e12, 1e-3
				r := s.summarised(t, nil, settings)
				if s.checkExact(t, r); (c.ridge > 0) != strings.Contains(fmt.Sprint(r.Summary.Notes), "biases") {
					t.Errorf("the notes are %q", r.Summary.Notes)
				}
			})
		}
	}
}

func TestARidgeInAMixedBasis(t *testing.T) {
	s := newStudy(objective.Logistic, 150, timestamps)
	s.L2 = 0.5
	s.checkExact(t, s.summarised(t, nil, algo.Settings{}))
}

func TestUnevenCurvatures(t *testing.T) {
	counts := newStudy(objective.Poisson, 150, func(i int, u, _, _ float64) []float64 { return []float64{indicator(i%2 == 0), u} })
	for i := 0; i < len(counts.labels); i += 2 {
		counts.labels[i] = math.Round(1e10*math.Exp(0.7*counts.rows[i][1])) + 1e5*counts.labels[i]
	}
	outlier := newStudy(objective.Logistic, 150, plain)
	outlier.rows[0], outlier.labels[0] = []float64{1e7, -1e7, 0}, 1
	far := newStudy(objective.Squared, 150, plain)
	for i := range far.labels {
		far.labels[i] += 1e10
	}
	for name, s := range map[string]study{"huge counts": counts, "an outlier": outlier, "far labels": far} {
		eachDefault(t, name, func(t *testing.T, settings algo.Settings) { s.checkExact(t, s.summarised(t, nil, settings)) })
	}
}

func TestLongley(t *testing.T) {
	data := must(dataset.Load(testenv.StatsmodelsData(t, "longley"), dataset.Options{Label: "TOTEMP", Ignore: []string{"Obs"}}))
	s := study{labels: data.Y, LinearOptions: objective.LinearOptions{Loss: objective.Squared, Intercept: true}}
	for i := range data.Y {
		_, cells := data.X.Row(i)
		s.rows = append(s.rows, cells)
	}
	eachDefault(t, "longley", func(t *testing.T, settings algo.Settings) {
		r := s.summarised(t, nil, settings)
		// The standard errors of statsmodels' OLS.
		for j, want := range []float64{890420.39324, 84.914925807, 0.033491008005, 0.48839968524, 0.21427416386, 0.22607320044, 455.47850407} {
			if got := r.Summary.StdErrors[j]; !(math.Abs(got/want-1) < 1e-7) {
				t.Errorf("standard error %d is %v, not %v", j, got, want)
			}
		}
		s.checkExact(t, r)
	})
}

// Two classes with a weight each, under the ridge σ, are the logistic model under σ/2.
func TestTwoClassesAreLogistic(t *testing.T) {
	for _, ridge := range []float64{0, 0.1} {
		two := newStudy(objective.Logistic, 150, timestamps)
		many := two
		many.Loss, many.L2, two.L2 = objective.Multinomial, ridge, ridge/2
		got, want := many.summarised(t, nil, algo.Settings{}), two.summarised(t, nil, algo.Settings{})
		if checkSame(t, got.Summary, want.Summary); !(math.Abs(got.Objective-want.Objective) < 1e-9) {
			t.Errorf("the objective is %v, not %v", got.Objective, want.Objective)
		}
	}
}

func TestTheResultIsThePointOfTheSummary(t *testing.T) {
	for _, loss := range losses {
		s := newStudy(loss, 150, plain).weighted(1)
		s.L2 = 0.01
		r, tight := s.summarised(t, nil, algo.Settings{Tolerance: 1e-2}), must(algo.Solve(t.Context(), s.problem(nil), algo.Settings{Tolerance: 1e-13}))
		if !slices.EqualFunc(r.X, tight.X, func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }) || !(math.Abs(r.Objective-tight.Objective) < 1e-11) {
			t.Errorf("%s: got %+v\nwant %+v", loss, r, tight)
		}
		if loss != objective.Multinomial && !slices.Equal(r.Summary.Estimates, append([]float64{r.Intercept}, r.X...)) {
			t.Errorf("%s: the estimates are %v, but the point is %v and %v", loss, r.Summary.Estimates, r.Intercept, r.X)
		}
		if tight.Summary != nil || tight.SummaryCost != (algo.Cost{}) {
			t.Errorf("%s: nobody asked for %+v", loss, tight.Summary)
		}
	}
}

// Somewhere in this range the columns serve as they are under the weights, but not under the curvatures.
func TestClassesWithColumnsEverCloser(t *testing.T) {
	fit := func(gap float64) *algo.Summary {
		s := newStudy(objective.Multinomial, 150, func(_ int, u, v, w float64) []float64 { return []float64{u, u + gap*w, v} })
		return s.summarised(t, nil, algo.Settings{Method: algo.Newton}).Summary
	}
	want := fit(1)
	for gap := 2e-3; gap > 2e-4; gap /= 1.1 {
		if got := fit(gap); !(math.Abs(got.StdErrors[6]*gap/want.StdErrors[6]-1) < 1e-6) {
			t.Errorf("with a gap of %v the errors are %v, and with 1 %v", gap, got.StdErrors, want.StdErrors)
		}
	}
}
