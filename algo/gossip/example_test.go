package gossip_test

import (
	"fmt"
	"log"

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

func ExampleNewGraph_disconnected() {
	_, err := gossip.NewGraph(5, [][2]int{{0, 1}, {1, 2}, {3, 4}})
	fmt.Println(err)
	// Output:
	// gossip: the graph is not connected: it has 2 components, of sizes 3 and 2; no path leads from agent 0 to agent 3
}
