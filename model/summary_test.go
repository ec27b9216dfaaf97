package model_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/model"
)

// probitLoss takes the labels 0 and 1.
type probitLoss struct{}

func (probitLoss) Value(z, b float64) float64 { return -math.Log(distuv.UnitNormal.CDF((2*b - 1) * z)) }

func (probitLoss) Slope(z, b float64) float64 {
	return (1 - 2*b) * distuv.UnitNormal.Prob(z) / distuv.UnitNormal.CDF((2*b-1)*z)
}

func (p probitLoss) Curvature(z, b float64) float64 { return p.Slope(z, b) * (p.Slope(z, b) - z) }

// reference is what testdata/summary-reference.py writes.
type reference struct {
	Vectors map[string][]float64
	Cases   []struct {
		Loss, Weights, Offsets string
		Intercept              bool
		Table                  [][6]float64
		Deviance, AIC          float64
		NullDeviance           float64 `json:"null_deviance"`
	}
}

func TestSummaryMatchesStatsmodels(t *testing.T) {
	var ref reference
	check(json.Unmarshal(must(os.ReadFile(testenv.Testdata(t, "summary-reference.json"))), &ref))
	for _, c := range ref.Cases {
		for _, method := range []algo.Method{"", algo.Newton} {
			t.Run(fmt.Sprintf("%s,%s,%s,%t,%s", c.Loss, c.Weights, c.Offsets, c.Intercept, method), func(t *testing.T) {
				y := ref.Vectors[c.Loss]
				opts := model.FitOptions{
					Loss: objective.Loss(c.Loss), RowWeights: ref.Vectors[c.Weights], Offsets: ref.Vectors[c.Offsets], Intercept: c.Intercept,
					Settings: algo.Settings{Method: method, Summary: true},
				}
				if c.Loss == "probit" {
					opts.Loss, opts.Family = "", probitLoss{}
				}
				fit, err := model.Fit(t.Context(), mat.NewDense(len(y), 3, ref.Vectors["x"]), y, opts)
				if err != nil || len(fit.Summary.Coefficients) != len(c.Table) {
					t.Fatalf("%v\n%+v", err, fit)
				}
				s := fit.Summary
				var inErrors, relative float64
				for i, got := range s.Coefficients {
					estimate, stdError, statistic, p, lower, upper := c.Table[i][0], c.Table[i][1], c.Table[i][2], c.Table[i][3], c.Table[i][4], c.Table[i][5]
					inErrors = max(inErrors, max(math.Abs(got.Estimate-estimate), math.Abs(got.Lower-lower), math.Abs(got.Upper-upper))/stdError, math.Abs(got.Statistic-statistic))
					if relative = max(relative, math.Abs(got.StdError/stdError-1)); !(math.Abs(got.P-p) <= 1e-3*p) {
						t.Errorf("got %+v, want p = %v", got, p)
					}
				}
				if opts.Family == nil {
					relative = max(relative, math.Abs(s.Deviance/c.Deviance-1), math.Abs(s.NullDeviance/c.NullDeviance-1), math.Abs(s.AIC/c.AIC-1))
				} else if !math.IsNaN(s.Deviance) || !math.IsNaN(s.NullDeviance) || !math.IsNaN(s.AIC) {
					t.Errorf("a loss that may be no likelihood has %+v", s)
				}
				if t.Logf("off by %.1e standard errors, and by the share %.1e", inErrors, relative); !(inErrors < 1e-4 && relative < 1e-5) {
					t.Errorf("got %+v\nwant %+v", s, c)
				}
			})
		}
	}
}

func TestSummaryNamesItsRows(t *testing.T) {
	x, y := mat.NewDense(9, 1, []float64{1, 2, 3, 1, 2, 4, 1, 3, 5}), []float64{7, 7, 7, 8, 8, 8, 9, 9, 9}
	fit := must(model.Fit(t.Context(), x, y, model.FitOptions{Loss: objective.Multinomial, Intercept: true, Settings: algo.Settings{Summary: true}}))
	var names []string
	for _, c := range fit.Summary.Coefficients {
		names = append(names, c.Class+" "+c.Name)
	}
	if want := []string{"8 (intercept)", "8 1", "9 (intercept)", "9 1"}; !slices.Equal(names, want) || fit.Training.L2 != 0 {
		t.Errorf("got %q with l2 %v, want %q with none", names, fit.Training.L2, want)
	}
	if got, want := fit.Summary.Coefficients[3].Estimate, fit.ClassWeights[2][0]-fit.ClassWeights[0][0]; !(math.Abs(got-want) < 1e-14) {
		t.Errorf("the table has %v, but the model %v", got, want)
	}
}
