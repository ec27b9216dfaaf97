package main

import (
	"fmt"
	"math"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/sparse"
)

// fitAccuracy is how far above the optimum a whole fit may end.
const fitAccuracy = 1e-8

const (
	glum          side = "glum"
	glmnet        side = "glmnet"
	liblinearSide side = "LIBLINEAR"
	scikitLearn   side = "scikit-learn"
)

// A fitRace is one kind of model, and all who fit it.
type fitRace struct {
	title, note string
	loss        objective.Loss
	intercept   bool
	// points makes each fit a path of that length.
	points  int
	methods []algo.Method
	peers   []side
	sets    []fitSet
}

// A fitSet is a table, with a cell for each penalty.
type fitSet struct {
	name      string
	source    source
	penalties []penalty
	// limit ends a peer's fit that can be interrupted. Mudag's has ten times as long.
	limit time.Duration
}

// A penalty is a column of a race.
type penalty struct {
	name             string
	l1, l2, accuracy float64
}

func (f fitSet) cell(p penalty) string { return f.name + "/" + p.name }

func (r fitRace) model(p penalty) workload.Model {
	return workload.Model{Loss: r.loss, Intercept: r.intercept, L1: p.l1, L2: p.l2}
}

// grid is nil unless the race is one of paths.
func (r fitRace) grid(data *dataset.Data) []float64 {
	if r.points == 0 {
		return nil
	}
	return pathGrid(data, r.intercept, r.points)
}

func ridge(power int) penalty {
	return penalty{fmt.Sprint("l2=1e", power), 0, math.Pow10(power), fitAccuracy}
}

func lasso(power int) penalty {
	return penalty{fmt.Sprint("l1=1e", power), math.Pow10(power), 0, fitAccuracy}
}

func logisticSet(name, file string) fitSet {
	return fitSet{"fit/" + name, publicData(file, everyRow), []penalty{ridge(-3), ridge(-5), lasso(-3), lasso(-4)}, 2 * time.Second}
}

func relabelled(rows source, label func(*sparse.CSR) *dataset.Data) source {
	return func(s *suite) (*dataset.Data, error) {
		data, err := rows(s)
		if err != nil {
			return nil, err
		}
		return label(data.X), nil
	}
}

func countsSet(name string, rows source) fitSet {
	return fitSet{"poisson/" + name, relabelled(rows, workload.WithCounts), []penalty{ridge(-2), ridge(-4), ridge(-6)}, 5 * time.Second}
}

func classesSet(name string, rows source, classes int) fitSet {
	label := func(a *sparse.CSR) *dataset.Data { return workload.WithClasses(a, classes) }
	return fitSet{fmt.Sprintf("multinomial/%s-K%d", name, classes), relabelled(rows, label), []penalty{ridge(-3), ridge(-5)}, 10 * time.Second}
}

func denseRows(rows, cols int) source {
	return generated(workload.Shape{Rows: rows, Cols: cols, Density: 1})
}

var fitRaces = []fitRace{
	{
		title: "Whole fits", note: "Logistic loss.", loss: objective.Logistic,
		methods: []algo.Method{"", algo.Newton}, peers: []side{glum, glmnet, liblinearSide, scikitLearn},
		sets: []fitSet{
			logisticSet("a9a", "a9a"), logisticSet("w8a", "w8a"), logisticSet("ijcnn1", "ijcnn1.trn.bz2"),
			logisticSet("mushrooms", "mushrooms"), logisticSet("reuters", "reuters.trn.bz2"),
		},
	},
	{
		title: "Paths", note: "Logistic loss with an intercept, at 100 l1 weights; h − h* is the worst point's.",
		loss: objective.Logistic, intercept: true, points: 100, methods: []algo.Method{algo.Newton}, peers: []side{glmnet},
		sets: []fitSet{{
			name: "path/a9a", source: publicData("a9a", everyRow), limit: 10 * time.Second,
			// The second is what glmnet reaches at thresh = 1e-10.
			penalties: []penalty{{name: "within-1e-8", accuracy: 1e-8}, {name: "within-1e-9", accuracy: 1e-9}},
		}},
	},
	{
		title: "Poisson fits", note: "Generated counts, and an intercept.",
		loss: objective.Poisson, intercept: true, methods: []algo.Method{algo.Newton}, peers: []side{glum},
		sets: []fitSet{
			countsSet("dense-50", denseRows(100_000, 50)), countsSet("ijcnn1", publicFile("ijcnn1.trn.bz2")),
			countsSet("a9a", publicFile("a9a")), countsSet("w8a", publicFile("w8a")),
		},
	},
	{
		title: "Multinomial fits", note: "An intercept, and K generated classes except in sector.",
		loss: objective.Multinomial, intercept: true, methods: []algo.Method{algo.Newton}, peers: []side{scikitLearn},
		sets: []fitSet{
			classesSet("dense-13", denseRows(50_000, 13), 3), classesSet("dense-50", denseRows(20_000, 50), 10),
			classesSet("a9a", publicFile("a9a"), 5), classesSet("reuters", publicFile("reuters.trn.bz2"), 4),
			{"multinomial/sector", publicFile("sector.scale.bz2"), []penalty{ridge(-4)}, 2 * time.Minute},
		},
	},
}
