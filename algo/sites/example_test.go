package sites_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/algo/sites"
	"github.com/mudag-go/mudag/sparse"
)

// Each site would be a program on its own machine. Here they are three goroutines.
func Example() {
	dir, err := os.MkdirTemp("", "sites")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()

	// Only the middle site takes calls. The others dial out.
	names := []string{"west", "middle", "east"}
	var file strings.Builder
	fmt.Fprintln(&file, `links = [["west", "middle"], ["middle", "east"]]`)
	for _, name := range names {
		public, err := sites.GenerateKey(filepath.Join(dir, name+".key"))
		check(err)
		fmt.Fprintf(&file, "[[site]]\nname = %q\nkey = %q\n", name, public)
		if name == "middle" {
			fmt.Fprintf(&file, "address = %q\n", unusedAddress())
		}
	}
	sitesFile := filepath.Join(dir, "sites.toml")
	check(os.WriteFile(sitesFile, []byte(file.String()), 0o644))

	var all sync.WaitGroup
	for i, name := range names {
		all.Go(func() {
			ctx := context.Background()
			var result *algo.Result
			check(sites.Run(ctx, sites.Options{SitesFile: sitesFile, KeyFile: filepath.Join(dir, name+".key")}, func(c *cluster.Cluster) error {
				x, y := ownRows(i)
				loss, err := c.NewLinear(x, y, objective.LinearOptions{Loss: objective.Squared, Agents: 1, Intercept: true})
				if err != nil {
					return err
				}
				graph, err := c.Graph()
				if err != nil {
					return err
				}
				network, err := gossip.NewNetwork(graph, gossip.Laplacian)
				if err != nil {
					return err
				}
				result, err = algo.Solve(ctx, algo.Problem{Smooth: loss, Network: network, Cluster: c}, algo.Settings{})
				return err
			}))
			fmt.Printf("%s: y = %.2f x + %.2f\n", result.Status, result.X[0], result.Intercept)
		})
	}
	all.Wait()
	// Output:
	// converged: y = 2.00 x + 1.00
	// converged: y = 2.00 x + 1.00
	// converged: y = 2.00 x + 1.00
}

// ownRows gives each site one value of x, so none could find the line y = 2x + 1 alone.
func ownRows(site int) (*sparse.CSR, []float64) {
	const rows = 10
	x, y := make([]float64, rows), make([]float64, rows)
	for i := range rows {
		x[i] = float64(site + 1)
		y[i] = 2*x[i] + 1 + float64(i%2) - 0.5
	}
	matrix, err := sparse.FromMatrix(mat.NewDense(rows, 1, x))
	check(err)
	return matrix, y
}

func unusedAddress() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	check(listener.Close())
	return listener.Addr().String()
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
