package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

// numericTable has 200 rows of the given cells, under a header.
func numericTable(t *testing.T, header string, cells func(i int, noise func() float64) []float64) string {
	rng, text := rand.New(rand.NewPCG(5, 6)), header+"\n"
	for i := range 200 {
		text += strings.ReplaceAll(strings.Trim(fmt.Sprint(cells(i, rng.NormFloat64)), "[]"), " ", ",") + "\n"
	}
	return writeFile(t, "table.csv", text)
}

func eachSolver(t *testing.T, test func(t *testing.T, solve func(code int, args ...string) report.Solve)) {
	for _, method := range []string{"auto", "newton"} {
		t.Run(method, func(t *testing.T) {
			test(t, func(code int, args ...string) report.Solve {
				return solveJSON(t, code, append(args, "--method", method)...)
			})
		})
	}
}

func TestTargetsOfAnySizeGiveOneFit(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve func(int, ...string) report.Solve) {
		fit := func(unit float64, more ...string) report.Solve {
			table := numericTable(t, "a,b,y", func(_ int, noise func() float64) []float64 {
				a, b := noise(), noise()
				return []float64{a, b, unit * (a - 2*b + noise())}
			})
			return solve(exit.OK, append(more, table, "--loss", "squared", "--intercept", "--l1", fmt.Sprint(unit/100))...)
		}
		want := fit(1, "--tol", "1e-14")
		for _, unit := range []float64{1e-5, 1e12} {
			if got := fit(unit); math.Abs(got.X[1]/unit-want.X[1]) > 1e-4 || !got.Certified || got.Bound > got.Tolerance {
				t.Errorf("in units of %v: %+v", unit, got)
			}
		}
		if got := fit(1e-5, "--tol", "1e-8"); got.Tolerance != 1e-8 {
			t.Errorf("--tol 1e-8 became %v", got.Tolerance)
		}
	})
}

func TestRawTimesFitLikeCentredOnes(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve func(int, ...string) report.Solve) {
		for _, c := range []struct {
			loss, l2    string
			first, tick float64
			code        int
		}{{"squared", "1e-4", 1.7e9, 18, exit.OK}, {"logistic", "1e-4", 1.7e12, 300, exit.OK}, {"squared", "0", 9e15, 2, exit.NotConverged}} {
			fit := func(code int, first float64) report.Solve {
				return solve(code, numericTable(t, "time,a,y", func(i int, noise func() float64) []float64 {
					a := noise()
					return []float64{first + c.tick*float64(i), a, math.Copysign(1, a+float64(i-100)/50+noise())}
				}), "--loss", c.loss, "--l2", c.l2, "--intercept")
			}
			got, want := fit(c.code, c.first), fit(exit.OK, 0)
			if math.Abs(float64(got.Objective-want.Objective)) > 1e-8 || (c.code != exit.OK) != strings.Contains(got.Reason, `feature "time"`) {
				t.Errorf("from %v: %+v, want the objective %v", c.first, got, want.Objective)
			}
		}
	})
}

func TestSeparatingFeatureIsNamedAsInTheFile(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve func(int, ...string) report.Solve) {
		cells := func(i int, noise func() float64) []float64 {
			return []float64{noise(), float64(i % 6 / 5), float64(i % 2)}
		}
		for name, data := range map[string]string{
			`feature "rare"`:      numericTable(t, "a,rare,y", cells),
			"feature in column 2": numericTable(t, "0.5,0,1", cells),
			"feature 7 ":          writeFile(t, "rows", "1 1:1 7:1\n1 1:-1\n-1 1:1\n-1 1:-1\n"),
		} {
			if r := solve(exit.NotConverged, data, "--intercept", "--l2", "0"); r.Status != algo.Diverged || !strings.Contains(r.Reason, name) {
				t.Errorf("want %s named: %+v", name, r)
			}
		}
	})
}

// The inputs that stand beside the public data, with their known answers.
func TestPublicCases(t *testing.T) {
	eachSolver(t, func(t *testing.T, solve func(int, ...string) report.Solve) {
		for line, want := range map[string]struct {
			objective, within float64
			reason            string
		}{
			"small-target.csv --loss squared --l1 1e-7":        {9.61e-11, 1e-13, ""},
			"huge-target.csv --loss squared --intercept":       {0, math.Inf(1), ""},
			"time-seconds-hour.csv --loss squared --intercept": {0.111526415810, 1e-8, ""},
			"time-ms-minute.csv --intercept":                   {0.487017487007, 1e-8, ""},
			"long-id.csv --loss squared --intercept --l2 0":    {0.115269, 1e-6, `feature "time"`},
			"quasi-separation.csv --intercept --l2 0":          {0, math.Inf(1), `feature "f4" makes some of the rows separable`},
		} {
			args, code := strings.Fields(line), exit.OK
			if args[0] = testenv.PublicData(t, "../inputs/"+args[0]); want.reason != "" {
				code = exit.NotConverged
			}
			if r := solve(code, args...); !(math.Abs(float64(r.Objective)-want.objective) <= want.within) || !strings.Contains(r.Reason, want.reason) {
				t.Errorf("%s: %+v", line, r)
			}
		}
	})
}
