package gossip_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
)

// More links buy a wider gap, and so fewer rounds to agree.
func Example() {
	for _, spec := range []string{"ring", "torus", "complete"} {
		graph, err := gossip.Generate(spec, 100, 0)
		if err != nil {
			log.Fatal(err)
		}
		network, err := gossip.NewNetwork(graph, gossip.Laplacian)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-8s %4d links, gap %.4f\n", spec, network.Links(), network.Gap())
	}
	// Output:
	// ring      200 links, gap 0.0010
	// torus     400 links, gap 0.0477
	// complete 9900 links, gap 1.0000
}

// In the same six rounds, Chebyshev's mixer brings a ring far nearer to its mean of 1.
func ExampleNetwork_Recurrence() {
	ring, _ := gossip.Generate("ring", 8, 0)
	network, _ := gossip.NewNetwork(ring, gossip.Laplacian)
	for _, mixer := range []gossip.Mixer{gossip.Plain, gossip.Chebyshev} {
		mix, err := network.Recurrence(gossip.Polynomial{Mixer: mixer, Rounds: 6})
		if err != nil {
			log.Fatal(err)
		}
		x := mat.NewDense(8, 1, []float64{8, 0, 0, 0, 0, 0, 0, 0}) // a row for each agent
		mix.Apply(x, x)
		fmt.Printf("%-9s from %.2f to %.2f\n", mixer, mat.Min(x), mat.Max(x))
	}
	// Output:
	// plain     from 0.26 to 1.80
	// chebyshev from 0.96 to 1.04
}

func ExampleNewGraph_disconnected() {
	_, err := gossip.NewGraph(5, [][2]int{{0, 1}, {1, 2}, {3, 4}})
	fmt.Println(err)
	// Output:
	// gossip: the graph is not connected: it has 2 components, of sizes 3 and 2; no path leads from agent 0 to agent 3
}
