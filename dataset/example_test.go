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
