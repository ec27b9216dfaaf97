package cluster_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
)

type letter struct {
	kind string
	body []byte
}

// A post is a Transport between two sites, on channels. A real one would use a message queue, say.
type post struct {
	other *post
	inbox chan letter
	// cause is set before gone is closed.
	gone  chan struct{}
	cause error
}

func (p *post) Send(_ int, kind string, message []byte) error {
	select {
	case p.other.inbox <- letter{kind, slices.Clone(message)}:
	case <-p.other.gone:
	}
	return nil
}

func (p *post) Receive(_ int, kind string, message []byte) error {
	next, isOpen := <-p.inbox
	if !isOpen {
		return p.other.cause
	} else if next.kind != kind || len(next.body) != len(message) {
		return fmt.Errorf("got %q where %q was due", next.kind, kind)
	}
	copy(message, next.body)
	return nil
}

func (p *post) Close(cause error) {
	p.cause = cmp.Or(cause, errors.New("the other site left"))
	close(p.gone)
	close(p.other.inbox)
}

// Two sites fit the pooled model over a Transport of the program's own.
func ExampleOver() {
	var posts [2]post
	for rank := range posts {
		posts[rank] = post{other: &posts[1-rank], inbox: make(chan letter, 1), gone: make(chan struct{})}
	}
	var sites sync.WaitGroup
	for rank := range posts {
		sites.Go(func() {
			c, err := cluster.Over(&posts[rank], cluster.Layout{Names: []string{"north", "south"}, Links: [][2]int{{0, 1}}, Rank: rank})
			check(err)
			defer c.Close()
			// Each takes half of one file here. A site with a file of its own calls c.Load.
			own, err := dataset.LoadPart("../../examples/pumps.csv", dataset.Options{}, dataset.DealOptions{Agents: 2, Rank: rank, Ranks: 2})
			check(err)
			loss, err := c.NewLinear(own.X, own.Y, objective.LinearOptions{Agents: 1, L2: 1e-2, Intercept: true})
			check(err)
			links, err := c.Graph()
			check(err)
			network, err := gossip.NewNetwork(links, gossip.Laplacian)
			check(err)
			result, err := algo.Solve(context.Background(), algo.Problem{Smooth: loss, Network: network, Cluster: c}, algo.Settings{})
			check(err)
			fmt.Printf("%d of %d rows: %s at %.6f\n", len(own.Y), loss.Rows(), result.Status, result.Objective)
		})
	}
	sites.Wait()
	// Output:
	// 30 of 60 rows: converged at 0.367718
	// 30 of 60 rows: converged at 0.367718
}
