package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

// visits has a weight w, offsets e and zero, a count and a kind. With isRepeated, each row
// stands as many times as its weight says.
func visits(isRepeated bool) string {
	random, text := rand.New(rand.NewPCG(5, 6)), "a,b,w,e,zero,count,kind\n"
	for range 60 {
		a, b, e, weight := random.NormFloat64(), random.NormFloat64(), random.Float64(), random.IntN(4)
		count := int(math.Exp(a/2+e) * 2 * random.Float64())
		kind := []string{"=low", "mid, or so", "top"}[min(2, max(0, int(1.5+b+random.NormFloat64())))]
		row := fmt.Sprintf("%.2f,%.2f,%d,%.2f,0,%d,%q\n", a, b, weight, e, count, kind)
		if !isRepeated {
			weight = 1
		}
		text += strings.Repeat(row, weight)
	}
	return text
}

// visitFits holds the flags that fit visits under each loss, but for its weights.
var visitFits = map[string]string{
	"poisson":     "--loss poisson --label count --offset-column e --ignore zero,kind",
	"squared":     "--loss squared --label count --offset-column e --ignore zero,kind",
	"logistic":    "--positive top --balance --offset-column e --ignore zero,count",
	"multinomial": "--loss multinomial --balance --offset-column zero,e,zero --ignore count",
}

func TestAWeightCountsAsThatManyRows(t *testing.T) {
	weighted, repeated := writeFile(t, "weighted.csv", visits(false)), writeFile(t, "repeated.csv", visits(true))
	for loss, flags := range visitFits {
		t.Run(loss, func(t *testing.T) {
			args := strings.Fields(flags + " --intercept --tol 1e-12")
			path, got := fit(t, append(args, weighted, "--weight-column", "w")...)
			want := solveJSON(t, exit.OK, append(args, repeated, "--ignore", "w")...)
			if math.Abs(float64(got.Objective-want.Objective)) > 2e-12 || got.Rows != 60 || got.Features != 2 || got.WeightColumn != "w" || !slices.Contains(got.OffsetColumns, "e") {
				t.Errorf("got\n%+v\nwant\n%+v", got, want)
			}
			scores := func(args ...string) (all []float64) {
				s := decode[report.Predictions](t, mudag(t, append([]string{"predict", "--json", path}, args...)...).wantCode(t, exit.OK).stdout).Score
				for _, measure := range []*report.Number{s.Accuracy, s.LogLoss, s.AUC, s.MeanSquaredError, s.RSquared, s.MeanDeviance} {
					if measure != nil {
						all = append(all, float64(*measure))
					}
				}
				return all
			}
			if got, want := scores(weighted), scores(repeated, "--ignore", "w"); len(got) < 2 || !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("the weighted scores are %v, want %v", got, want)
			}
		})
	}
}

func TestPoissonPredictsMeansWithOffsets(t *testing.T) {
	path := testenv.Testdata(t, "model-v3-poisson.json")
	rows := writeFile(t, "rows.csv", "log_years,claims,age\n-1,2,1\nNA,1,1\n1.5,0,-1\n")
	got := mudag(t, "predict", path, rows, "--missing", "drop").wantCode(t, exit.OK)
	if want := fmt.Sprintf("1\nNA\n%v\n", math.Exp(1)); got.stdout != want {
		t.Errorf("got %q, want %q", got.stdout, want)
	}
	wantParts(t, got.stderr, fmt.Sprintf("mean deviance %.6g\n", 2*math.Ln2-1+math.E), "count alike")
	wantParts(t, mudag(t, "predict", path, rows, "--missing", "drop", "--json").stdout, `"rows":2,"rows_dropped":1,`, `"values":[1,null,2.718`, `"mean_deviance":3.10`)

	renamed := writeFile(t, "renamed.csv", "t,age\n-1,1\n")
	mudag(t, "predict", path, renamed).wantError(t, exit.BadInput, `the offset column "log_years" is missing`)
	if got := mudag(t, "predict", path, renamed, "--offset-column", "t").wantCode(t, exit.OK); got.stdout != "1\n" {
		t.Errorf("got %q", got.stdout)
	}
	mudag(t, "predict", path, renamed, "--offset-column", "t,t").wantError(t, exit.BadUsage, "2 columns", "takes 1")
	mudag(t, "predict", path, rows, "--probabilities").wantError(t, exit.BadUsage, "logistic or multinomial")
	mudag(t, "predict", path, writeFile(t, "bad.csv", "log_years,claims,age\n0,-2,1\n")).wantError(t, exit.BadInput, "bad.csv:2", "negative")
}

func TestAnExposureInPlaceOfItsLogIsPointedOut(t *testing.T) {
	data := writeFile(t, "days.csv", "age,days,claims\n1,30,2\n2,61,3\n3,45,1\n")
	wantParts(t, mudag(t, "solve", data, "--loss", "poisson", "--offset-column", "days", "--intercept").stderr, `"days"`, "give its log")
}

func TestMultinomialReportsAndProbabilitiesAgree(t *testing.T) {
	data := writeFile(t, "visits.csv", visits(false))
	args := []string{data, "--loss", "multinomial", "--ignore", "w,zero,count", "--offset-column", "e", "--intercept"}
	plain := mudag(t, append([]string{"solve"}, args...)...).wantCode(t, exit.OK)
	wantParts(t, plain.stdout, `classes     "=low", "mid, or so", "top"`, "60 rows, 2 features", `the offsets in column 4, "e"`)
	wantParts(t, plain.stderr, "warning: one offset for all classes cancels")
	wantParts(t, mudag(t, append([]string{"solve", "--json"}, args...)...).stdout, `"intercept":null,"x":[],"class_intercepts":[`)

	path, r := fit(t, args...)
	rows := writeFile(t, "rows.csv", "b,a\n2,-1\n,1\n")
	got := mudag(t, "predict", path, rows, "--probabilities", "--missing", "drop").wantCode(t, exit.OK)
	wantParts(t, got.stderr, `each line has the probabilities of "=low", "mid, or so", "top"`)
	first, rest, _ := strings.Cut(got.stdout, "\n")
	var probabilities, want []float64
	for k, cell := range strings.Split(first, ",") {
		p, _ := strconv.ParseFloat(cell, 64)
		probabilities, want = append(probabilities, p), append(want, math.Exp(r.ClassIntercepts[k]-r.ClassX[k][0]+2*r.ClassX[k][1]))
	}
	if floats.Scale(1/floats.Sum(want), want); rest != "NA,NA,NA\n" || len(want) != 3 || !floats.EqualApprox(probabilities, want, 1e-14) {
		t.Errorf("got %q, want %v", got.stdout, want)
	}
	if got := mudag(t, "predict", path, rows, "--missing", "drop").stdout; got != "top\nNA\n" {
		t.Errorf("the labels are %q", got)
	}
	wantParts(t, mudag(t, "predict", path, writeFile(t, "new.csv", "b,a,kind\n2,-1,top\n1,1,other\n")).stderr,
		"none of the model's 3 classes in 1 row", "accuracy 50.0000% (1/2)", "no AUC")
}

func TestRowsThatDoNotSuitTheLossAreRefused(t *testing.T) {
	const table = "a,w,e,y\n1,1,0,ash\n2,0,0,elm\n3,1,0,oak\n4,2,1,ash\n"
	numbered := func(rows int, format string) (text string) {
		for i := range rows {
			text += fmt.Sprintf(format+" 1:1\n", i)
		}
		return text
	}
	for _, c := range []struct {
		text, flags string
		code        int
		want        string
	}{
		{"a,y\n1,2\n2,-1\n", "--loss poisson", exit.BadInput, `data:3: column 2 ("y"): label "-1": a count for the poisson loss cannot be negative`},
		{"2 1:1\n\n-1 1:2\n", "--loss poisson --split shuffle", exit.BadInput, `data:3: label "-1"`},
		{table, "--loss poisson", exit.BadInput, "needs numbers"},
		{table, "", exit.BadInput, "give --loss multinomial to fit them all"},
		{"a,w,y\n1,0,0\n2,0,1\n", "--weight-column w", exit.BadInput, `the weights in column 2, "w" are all 0`},
		{"a,w,y\n1,1,0\n2,-3,1\n", "--weight-column w", exit.BadInput, `data:3: column 2 ("w"): weight "-3" is negative`},
		{table, "--loss multinomial --weight-column w", exit.BadInput, `class "elm" has weight 0`},
		{table, "--loss multinomial --offset-column w,e", exit.BadInput, `one for each of the 3 classes, in their order: "ash", "elm", "oak"`},
		{"1 1:1\n1 1:2\n", "--loss multinomial", exit.BadInput, `are all "1"`},
		{strings.Repeat(numbered(30, "%d.5"), 3), "--loss multinomial", exit.BadInput, `look continuous, with 30 different values such as "0.5"`},
		{numbered(30, "%d"), "--loss multinomial", exit.BadInput, "30 different values in 30 rows"},
		{numbered(1001, "%d"), "--loss multinomial", exit.BadInput, "over 1000 different values"},
		{"1 1:1\n0 1:2\n", "--weight-column 1", exit.BadInput, "LIBSVM, which has no columns"},
		{table, "--loss poisson --balance", exit.BadUsage, "--balance needs classes"},
		{table, "--loss multinomial --positive ash", exit.BadUsage, "fits every class"},
		{table, "--offset-column w,e", exit.BadUsage, "logistic loss takes one"},
		{table, "--offset-column=", exit.BadUsage, "--offset-column is empty"},
		{table, "--loss multinomial --model-format liblinear", exit.BadUsage, "LIBLINEAR has no multinomial loss"},
		{table, "--loss poisson --model-format liblinear", exit.BadUsage, "LIBLINEAR has no poisson loss"},
		{table, "--positive ash --offset-column e --model-format liblinear", exit.BadInput, "LIBLINEAR cannot store that a model needs offsets"},
	} {
		data := writeFile(t, "data", c.text)
		mudag(t, append([]string{"solve", data, "--model", data + ".model"}, strings.Fields(c.flags)...)...).wantError(t, c.code, c.want)
	}
}

// The figures are from scikit-learn 1.9.1's LogisticRegression(C=1/(l2·rows), solver="newton-cholesky",
// tol=1e-14), with class_weight="balanced" for --balance. The objective is its log_loss plus
// l2·‖coef_‖²/2, and wrong numbers from 0 the rows that its predict gets wrong.
func TestMultinomialMatchesScikitLearn(t *testing.T) {
	for line, want := range map[string]struct {
		objective, logLoss, auc float64
		wrong                   []int
	}{
		"iris.csv --intercept":                    {0.0525292733239, 0.04338343, 0.99933333, []int{70, 83, 133}},
		"iris.csv --l2 1e-2":                      {0.2913483183699, 0.19032293, 0.99746667, []int{70, 72, 83, 84, 129}},
		"wine.csv --intercept":                    {0.0073730090852, 0.00265927, 1, nil},
		"wine.csv --l2 1e-2":                      {0.1120110275635, 0.07855352, 0.99840563, []int{4, 25, 61, 130}},
		"wine.csv --l2 0.1 --intercept --balance": {0.1854065268141, 0.12428996, 0.99834861, []int{4, 25, 43, 73, 74, 83, 95, 130}},
	} {
		for _, method := range []string{"auto", "newton"} {
			t.Run(line+" "+method, func(t *testing.T) {
				args := strings.Fields(line + " --loss multinomial --method " + method)
				args[0] = testenv.PublicData(t, "tables/"+args[0])
				path, r := fit(t, args...)
				if math.Abs(float64(r.Objective)-want.objective) > 1e-8 || len(r.Classes) != 3 {
					t.Errorf("got %+v", r)
				}
				p := decode[report.Predictions](t, mudag(t, "predict", path, args[0], "--json").wantCode(t, exit.OK).stdout)
				lines := strings.Fields(readFile(t, args[0]))
				var wrong []int
				for row, text := range lines[len(lines)-p.Rows:] {
					if !strings.HasSuffix(text, ","+*p.Labels[row]) {
						wrong = append(wrong, row)
					}
				}
				if !slices.Equal(wrong, want.wrong) || math.Abs(float64(*p.Score.LogLoss)-want.logLoss) > 1e-4 || math.Abs(float64(*p.Score.AUC)-want.auc) > 1e-4 {
					t.Errorf("rows %v are wrong, with log loss %v and AUC %v; want %+v", wrong, *p.Score.LogLoss, *p.Score.AUC, want)
				}
			})
		}
	}
}
