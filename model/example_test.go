package model_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/model"
	"github.com/mudag-go/mudag/sparse"
)

// A model made by New keeps a table's column names and labels.
func Example() {
	train, err := dataset.Read(strings.NewReader("hours,result\n1,fail\n2,fail\n3,pass\n4,fail\n5,pass\n6,pass\n"), "train", dataset.Options{})
	check(err)
	loss, err := objective.NewLinear(train.X, train.Y, objective.LinearOptions{Agents: 3, L2: 0.01, Intercept: true})
	check(err)
	graph, err := gossip.Generate("ring", 3, 0)
	check(err)
	network, err := gossip.NewNetwork(graph, gossip.Laplacian)
	check(err)
	problem := algo.Problem{Smooth: loss, Network: network}
	result, err := algo.Solve(context.Background(), problem, algo.Settings{})
	check(err)
	fitted, err := model.New(train, problem, result)
	check(err)

	test, err := dataset.Read(strings.NewReader("name,hours\nfirst,0.5\nsecond,5.5\n"), "test", dataset.Options{Match: &fitted.Schema})
	check(err)
	margins, err := fitted.Margins(test)
	check(err)
	fmt.Println(fitted.Label(margins[0]), fitted.Label(margins[1]))
	// Output: fail pass
}

func ExampleFit() {
	hours := mat.NewDense(6, 1, []float64{1, 2, 3, 4, 5, 6})
	passed := []float64{0, 0, 1, 0, 1, 1}
	fitted, err := model.Fit(context.Background(), hours, passed, model.FitOptions{L2: new(0.01), Intercept: true})
	check(err)

	others := mat.NewDense(2, 1, []float64{0.5, 5.5})
	predictions, err := fitted.Predict(others)
	check(err)
	fmt.Println(predictions)

	// Probabilities come from the margins.
	rows, err := sparse.FromMatrix(others)
	check(err)
	margins, err := fitted.Margins(&dataset.Data{X: rows})
	check(err)
	fmt.Printf("%.2f\n", model.Probabilities(margins))
	// Output:
	// [0 1]
	// [0.03 0.91]
}

// Settings.Summary asks for the coefficient table.
func ExampleSummary() {
	dose := mat.NewDense(5, 1, []float64{1, 2, 3, 4, 5})
	response := []float64{2, 4, 5, 4, 5}
	options := model.FitOptions{Loss: objective.Squared, Intercept: true, Settings: algo.Settings{Summary: true}}
	fitted, err := model.Fit(context.Background(), dose, response, options)
	check(err)
	for _, c := range fitted.Summary.Coefficients {
		fmt.Printf("%-11s %.2f ± %.2f, p = %.3f\n", c.Name, c.Estimate, c.StdError, c.P)
	}
	// Output:
	// (intercept) 2.20 ± 0.94, p = 0.101
	// 1           0.60 ± 0.28, p = 0.124
}

// A stored model predicts as it did before. Save and Load do the same with a file.
func ExampleModel_Write() {
	fitted := &model.Model{Loss: objective.Squared, Weights: []float64{2, -1}, Intercept: 0.5}
	var stored bytes.Buffer
	check(fitted.Write(&stored, model.JSON))

	restored, err := model.Read(&stored, "fit.json")
	check(err)
	predictions, err := restored.Predict(mat.NewDense(2, 2, []float64{1, 0, 3, 2}))
	check(err)
	fmt.Println(predictions)
	// Output: [2.5 4.5]
}

// Cross-validation picks the l1 weight, and with it the features.
func ExampleFitPath() {
	x, y := waves()
	path, err := model.FitPath(context.Background(), x, y, model.PathOptions{Fit: model.FitOptions{Loss: objective.Squared}, Folds: 5})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := path.Model(path.Sparsest)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d points; %.1f\n", len(path.Points), fit.Weights)
	// Output: 100 points; [1.8 0.0 0.0 -0.8 0.0 0.0 0.0 0.0]
}

// waves has eight features, of which the first and the fourth matter.
func waves() (x *mat.Dense, y []float64) {
	x, y = mat.NewDense(200, 8, nil), make([]float64, 200)
	x.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64((i + 1) * (j + 1))) }, x)
	for i := range y {
		y[i] = 2*x.At(i, 0) - x.At(i, 3) + math.Sin(float64(i*i))
	}
	return x, y
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
