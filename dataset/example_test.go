package dataset_test

import (
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/dataset"
)

func ExampleRead() {
	const text = "+1 1:0.5 3:2\n-1 2:1E-02 # a comment\n"
	data, err := dataset.Read(strings.NewReader(text), "train.txt", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Y)
	fmt.Println(mat.Formatted(data.X))

	_, err = dataset.Read(strings.NewReader(text+"+1 2:1 2:3\n"), "train.txt", dataset.Options{})
	fmt.Println(err)
	// Output:
	// [1 -1]
	// ⎡ 0.5     0     2⎤
	// ⎣   0  0.01     0⎦
	// train.txt:3: duplicate index 2
}

// A text column becomes a feature for each level, and words as labels become 0, 1, … in sorted order.
func ExampleRead_table() {
	const text = "age,smoking,relapse\n61,never,no\n48,current,yes\nNA,never,no\n55,former,yes\n"
	data, err := dataset.Read(strings.NewReader(text), "patients.csv", dataset.Options{DropMissing: true})
	if err != nil {
		log.Fatal(err)
	}
	for j, feature := range data.Schema.Features {
		fmt.Println(feature.Name, mat.Col(nil, j, data.X))
	}
	fmt.Println(data.Schema.Label.Name, data.Y)
	// Output:
	// age [61 48 55]
	// smoking=current [0 1 0]
	// smoking=former [0 0 1]
	// smoking=never [1 0 0]
	// relapse [0 1 1]
}

// Dealt by label, each of two agents sees one class.
func ExampleData_Deal() {
	data, err := dataset.Read(strings.NewReader("+1 1:1\n-1 1:2\n+1 1:3\n-1 1:4\n"), "train.txt", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	part, err := data.Deal(dataset.DealOptions{Agents: 2, Split: "by-label"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(part.AgentRows, part.Y)
	// Output: [2 2] [-1 -1 1 1]
}

func ExampleReadEdges() {
	edges, err := dataset.ReadEdges(strings.NewReader("30 10\n10 20\n20 10\n"), "network.txt")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(edges.Nodes, edges.Pairs)
	// Output: [10 20 30] [[0 1] [0 2]]
}

func ExampleSample() {
	fmt.Println(dataset.Sample(1).X.Dims())
	// Output: 32500 123
}
