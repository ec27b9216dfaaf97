package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/model"
)

// twoGroups has the means 2 and 6, so that least squares can be done by hand.
const twoGroups = "group,w,y\na,1,1\na,1,3\nb,2,5\nb,2,7\n"

func TestSummaryByHand(t *testing.T) {
	args := []string{writeFile(t, "groups.csv", twoGroups), "--loss", "squared", "--weight-column", "w", "--intercept", "--summary"}
	eachSolver(t, func(t *testing.T, solve func(int, ...string) report.Solve) {
		path := filepath.Join(t.TempDir(), "fit.json")
		r := solve(0, append(args, "--model", path)...)
		s, c := r.Summary, r.Summary.Coefficients[1]
		const quantile = 2.7764451051977987 // of t with 4 degrees of freedom
		stdError := math.Sqrt(1.5 * (1.0/2 + 1.0/4))
		got := []report.Number{r.L2, c.Estimate, c.StdError, c.Statistic, c.Lower, c.Upper, s.Deviance, s.NullDeviance, s.AIC, s.Dispersion, s.DegreesOfFreedom}
		want := []float64{0, 4, stdError, 4 / stdError, 4 - quantile*stdError, 4 + quantile*stdError, 6, 6 + 64.0/3, 6*math.Log(2*math.Pi) + 10, 1.5, 4}
		if !slices.EqualFunc(got, want, func(a report.Number, b float64) bool { return math.Abs(float64(a)-b) < 1e-9 }) {
			t.Errorf("got  %v\nwant %v", got, want)
		}
		saved, err := model.Load(path)
		if err != nil || s.Coefficients[0].Name != "(intercept)" || c.Name != "group=b" || saved.Weights[0] != float64(c.Estimate) || r.X[0] != saved.Weights[0] {
			t.Errorf("%v: the table is %+v, x is %v and the model %+v", err, s, r.X, saved)
		}
	})
	wantParts(t, mudag(t, append([]string{"solve"}, args...)...).wantCode(t, 0).stdout, `

             Estimate  Std. Error  t value  Pr(>|t|)       2.5%    97.5%
(intercept)   2.00000    0.866025    2.309    0.0821  -0.404472  4.40447
group=b       4.00000    1.06066     3.771    0.0196   1.05514   6.94486

residuals   standard error 1.22474
deviance    6 on 4 degrees of freedom (null 27.3333333)
AIC         21.0272624
`)
	wantParts(t, mudag(t, append([]string{"solve", "--l2", "0.5"}, args...)...).wantCode(t, 0).stdout, "note        the ridge (l2 0.5) biases")
}

func TestSummaryKeepsNamesAsText(t *testing.T) {
	table := numericTable(t, "\"red\x1b[31m\nline\",温度,y", func(i int, noise func() float64) []float64 { return []float64{noise(), noise(), float64(i % 3)} })
	text := mudag(t, "solve", table, "--loss", "multinomial", "--summary").wantCode(t, 0).stdout
	wantParts(t, text, "\nclass \"1\" against \"0\"\n", "\nclass \"2\" against \"0\"\n", "z value", `"red\x1b[31m\nline"  `, "\n温度"+strings.Repeat(" ", 17))
	if strings.Contains(text, "\x1b") {
		t.Errorf("a control code got into %q", text)
	}
	if c := solveJSON(t, 0, table, "--loss", "multinomial", "--summary").Summary.Coefficients[3]; c.Class != "2" || c.Name != "温度" {
		t.Errorf("the last coefficient is %+v", c)
	}
}

func TestNoSummary(t *testing.T) {
	table := numericTable(t, "u,twice,y", func(i int, noise func() float64) []float64 {
		u := noise()
		return []float64{u, 2 * u, float64(i % 2)}
	})
	mudag(t, "solve", "missing.csv", "--summary", "--l1", "0.1").wantError(t, 2, "--summary cannot take --l1")
	mudag(t, "solve", table, "--summary", "--tol", "0").wantError(t, 2, "positive tolerance")
	mudag(t, "solve", table, "--summary").wantError(t, 1, `feature "twice" is a multiple of feature "u"`)

	short := []string{"solve", dataFile(t, 200), "--summary", "--max-steps", "1"}
	wantParts(t, mudag(t, short...).wantCode(t, 3).stdout, "summary     none", "did not converge")
	if text := mudag(t, append(short, "--json")...).wantCode(t, 3).stdout; strings.Contains(text, "summary") {
		t.Errorf("a run that stopped short has %s", text)
	}

	counts := "level,y\n"
	for i := range 30 {
		counts += fmt.Sprintf("%c,%d\n", 'a'+i%3, i%3*(i%4))
	}
	// The level without counts is the reference, so no one column is to blame.
	wantParts(t, mudag(t, "solve", writeFile(t, "counts.csv", counts), "--loss", "poisson", "--intercept", "--summary").wantCode(t, 3).stderr,
		`no finite estimate for the intercept, feature "level=b" and feature "level=c"`)
}
