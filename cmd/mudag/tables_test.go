package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestCategoriesFitLikeTheirIndicators(t *testing.T) {
	text, coded := "site,size,y\n", "south,west,size,y\n"
	for i := range 90 {
		rest := fmt.Sprintf("%d,%d\n", i%7, i*i%11%2)
		text += []string{"west,", "east,", "south,"}[i%3] + rest
		coded += []string{"false,TRUE,", "False,False,", "True,False,"}[i%3] + rest
	}
	train := writeFile(t, "train.csv", text+"north,NA,1\n")
	mudag(t, "solve", train).wantError(t, exit.BadInput, ":92:", "--missing drop")
	path, got := fit(t, train, "--intercept", "--missing", "drop")
	want := solveJSON(t, exit.OK, writeFile(t, "coded.csv", coded), "--intercept")
	if !slices.Equal(got.X, want.X) || !slices.Equal(got.Columns, []string{"site=south", "site=west", "size"}) || got.Rows != 90 || got.RowsDropped != 1 {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if got := solveJSON(t, exit.OK, train, "--missing", "drop", "--categorical", "size"); got.Features != 3+7 || got.Columns[3] != "size=0" {
		t.Errorf("without an intercept the columns are %v", got.Columns)
	}
	wantParts(t, mudag(t, "solve", train, "--intercept", "--missing", "drop").stdout,
		"header      yes", `features    "size"`, `categories  "site" (3 levels, reference "east")`, "left out    1 row with a missing cell")
	mudag(t, "compare", train, "--missing", "drop", "--methods", "mudag", "--untuned").wantCode(t, exit.OK)

	test := writeFile(t, "test.csv", "size,site\n1,west\n,\n2,east\n")
	mudag(t, "predict", path, test).wantError(t, exit.BadInput, ":3:", "--missing drop")
	if lines := strings.Fields(mudag(t, "predict", path, test, "--missing", "drop").wantCode(t, exit.OK).stdout); len(lines) != 3 || slices.Index(lines, "NA") != 1 || lines[2] == "NA" {
		t.Errorf("predicted %q", lines)
	}
	mudag(t, "predict", path, writeFile(t, "new.csv", "size,site\n1,west\n2,north\n")).wantError(t, exit.BadInput, ":3:", `"site"`, `level "north"`)
	mudag(t, "solve", train, "--missing", "drop", "--model", path, "--model-format", "liblinear").wantError(t, exit.BadInput, "LIBLINEAR", `"site"`)
	mudag(t, "solve", train, "--missing", "zero").wantError(t, exit.BadUsage, "--missing")
	mudag(t, "predict", path, test, "--header", "maybe").wantError(t, exit.BadUsage, "--header")
}

func TestStatedHeaderIsKnownToPredict(t *testing.T) {
	train := writeFile(t, "train.csv", "400,410,420\n1,2,0\n3,1,1\n2,2,1\n")
	wantParts(t, mudag(t, "solve", train, "--loss", "squared").stdout, "4 rows", "row 1 was read as data")
	path, r := fit(t, train, "--header", "yes")
	if got := mudag(t, "predict", path, train).stdout; r.Rows != 3 || strings.Count(got, "\n") != 3 {
		t.Errorf("%d rows gave %q", r.Rows, got)
	}
	path, _ = fit(t, train, "--header", "yes", "--model-format", "liblinear")
	wantParts(t, mudag(t, "predict", path, train, "--header", "yes").stderr, "names cannot be checked")
}

func TestTextOfATableStaysText(t *testing.T) {
	const escape = "\x1b[2J"
	train := writeFile(t, "train.csv", strings.ReplaceAll("g!,id!,y\n!u,a,yes!\n!U,b,no\n!u,c,YES!\n!U,d,no\n", "!", escape))
	path := filepath.Join(t.TempDir(), "model")
	solved := mudag(t, "solve", train, "--positive", "yes"+escape, "--ignore", "2", "--intercept", "--model", path).wantCode(t, exit.OK)
	wantParts(t, solved.stderr, "labels differ only in letter case", `column 1, "g\x1b[2J": levels differ only in letter case`)
	predicted := mudag(t, "predict", path, writeFile(t, "test.csv", "g"+escape+"\n"+escape+"u\n")).wantCode(t, exit.OK)
	unseen := mudag(t, "predict", path, writeFile(t, "test.csv", "g"+escape+"\n"+escape+"w\n")).wantCode(t, exit.BadInput)
	if all := fmt.Sprint(solved, predicted, unseen, mudag(t, "predict", path, train)); strings.Contains(all, "\x1b") {
		t.Errorf("an escape is printed in %q", all)
	}
}

func TestSeparatingLevelIsNamed(t *testing.T) {
	train := writeFile(t, "train.csv", "g,y\n"+strings.Repeat("u,0\nu,1\nv,1\n", 20))
	if r := solveJSON(t, exit.NotConverged, train, "--intercept", "--l2", "0"); !strings.Contains(r.Reason, `feature "g=v"`) {
		t.Errorf("the reason is %q", r.Reason)
	}
}

// The tables that stand beside the public data.
func TestPublicTableCases(t *testing.T) {
	for _, c := range []struct {
		line  string
		code  int
		lines int
		want  []string
	}{
		{"predict model.json predict-empty-row.csv", exit.BadInput, 0, []string{":3:"}},
		{"predict model.json predict-empty-row.csv --missing drop", exit.OK, 3, []string{"1\nNA\n0\n"}},
		{"predict model.json predict-label-unknown.csv", exit.OK, 60, nil},
		{"predict model.liblinear predict-label-unknown.csv", exit.OK, 60, nil},
		{"predict model.liblinear predict-reordered.csv", exit.OK, 60, []string{"names cannot be checked"}},
		{"solve header-012.csv --loss squared", exit.OK, 0, []string{"60 rows"}},
		{"solve header-concat.csv", exit.OK, 0, []string{"61 rows", "row 1 was read as data"}},
		{"solve header-concat.csv --header yes", exit.OK, 0, []string{"60 rows, 3 features"}},
		{"solve header-numbers.csv --loss squared", exit.OK, 0, []string{"61 rows", "row 1 was read as data"}},
		{"solve header-numbers.csv --loss squared --header yes", exit.OK, 0, []string{"60 rows"}},
		{"solve unnamed-0.csv", exit.OK, 0, []string{"60 rows, 2 features", `features    "a", "b"`, `row names in column 1 ("Unnamed: 0")`}},
		{"solve label-case.csv --positive yes", exit.OK, 0, []string{`letter case, and count as different: "YES", "Yes", "yes"`}},
		{"solve true-false.csv --label y", exit.OK, 0, []string{"5 features", "objective   0.3581603"}},
		{"solve text-column.csv", exit.OK, 0, []string{"5 features", "objective   0.3581603"}},
		{"solve na.csv", exit.BadInput, 0, []string{":8:", "--missing drop"}},
		{"solve na.csv --missing drop", exit.OK, 0, []string{"59 rows", "1 row with a missing cell"}},
		{"solve r-write-table.tsv", exit.OK, 0, []string{"60 rows, 2 features", "objective   0.37500486"}},
	} {
		t.Run(c.line, func(t *testing.T) {
			args := strings.Fields(c.line)
			for i, arg := range args {
				if strings.Contains(arg, ".") {
					args[i] = testenv.PublicData(t, "../inputs/"+arg)
				}
			}
			got := mudag(t, args...).wantCode(t, c.code)
			if wantParts(t, got.stdout+got.stderr, c.want...); c.lines > 0 && strings.Count(got.stdout, "\n") != c.lines {
				t.Errorf("want %d lines in %q", c.lines, got.stdout)
			}
		})
	}
}

// The figures are those of pandas' dropna and get_dummies, with drop_first for an
// intercept, and scikit-learn's LogisticRegression with C = 1/(1e-4·rows).
func TestPublicTablesMatchScikitLearn(t *testing.T) {
	const titanic = "titanic.csv --label survived --ignore deck,alive --categorical pclass"
	for line, want := range map[string]struct {
		objective                        float64
		rows, dropped, features, correct int
	}{
		titanic:                     {0.418108900541, 712, 179, 23, 586},
		titanic + " --intercept":    {0.418159191060, 712, 179, 17, 586},
		"bank.csv":                  {0.353071884400, 764, 0, 47, 647},
		"bank.csv --intercept":      {0.353465241794, 764, 0, 38, 645},
		"adult.csv.bz2 --intercept": {0.324952397325, 30162, 2399, 96, 25612},
	} {
		t.Run(line, func(t *testing.T) {
			args := strings.Fields(line + " --missing drop --tol 1e-11")
			args[0] = testenv.PublicData(t, "tables/"+args[0])
			path, r := fit(t, args...)
			if math.Abs(float64(r.Objective)-want.objective) > 2e-11 || r.Rows != want.rows || r.RowsDropped != want.dropped || r.Features != want.features {
				t.Errorf("got %+v", r)
			}
			got := mudag(t, "predict", path, args[0], "--missing", "drop").wantCode(t, exit.OK)
			wantParts(t, got.stderr, fmt.Sprintf("(%d/%d)", want.correct, want.rows))
			if strings.Count(got.stdout, "\n") != want.rows+want.dropped || strings.Count(got.stdout, "NA\n") != want.dropped {
				t.Error("the predictions lack a line for some row")
			}
		})
	}
}

func TestLookalikeLevelsAreWarnedOf(t *testing.T) {
	for level, isAlike := range map[string]bool{"são paulo": true, "Sa\u0303o Paulo": true, "São\u00a0Paulo": true, "São Paulo.": true, "São Paulo+": false} {
		got := mudag(t, "solve", writeFile(t, "train.csv", "g,y\nSão Paulo,1\n"+level+",0\n")).wantCode(t, exit.OK)
		if strings.Contains(got.stderr, "levels differ only in") != isAlike {
			t.Errorf("%q gave %q", level, got.stderr)
		}
	}
}
