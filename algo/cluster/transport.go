package cluster

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/internal/isnil"
	"github.com/mudag-go/mudag/internal/ranks"
)

// Transport carries one site's messages to and from its neighbours, which it knows by their
// ranks. Package sites has one on gRPC. Messages between two sites must arrive whole, once and
// in order. Calls come one at a time, and must keep no slice. Any error ends the Cluster, and
// its text is passed on to the other sites.
type Transport interface {
	// Send may wait until the site has taken earlier messages, but not this one. It drops a
	// message for a site that has closed. The kind is a short phrase, such as "sum".
	Send(to int, kind string, message []byte) error
	// Receive fills message with the site's next. It fails unless that is of the kind, and just as long.
	Receive(from int, kind string, message []byte) error
	// Close is the last call. What was sent must still arrive. A neighbour that needs more must
	// then fail, with the text of cause unless that is nil. It never quotes a cell.
	Close(cause error)
}

// DefaultMinRows is the fewest rows with which a site takes part.
const DefaultMinRows = 10

// Layout describes sites, and must be the same at each but for Rank and MinRows.
type Layout struct {
	// Names has one for each rank. Sums go along a tree of the Links to rank 0 and back, so
	// put a central site first.
	Names []string
	Links [][2]int
	// Rank is this site's.
	Rank int
	// MinRows is DefaultMinRows if it is 0.
	MinRows int
	// IsRerun says that the work is being done again, since a site was restarted. A solver
	// then goes on from the newest of the sites' checkpoints, if there is one.
	IsRerun bool
}

// Over returns a cluster of sites, which have separate owners, and takes the transport over. It
// does not communicate. Unlike MPI ranks, sites may have any CPUs, and each writes checkpoints
// of its own. A fault at one ends the cluster for all, who are told its cause only if that
// can quote no cell.
func Over(t Transport, layout Layout) (*Cluster, error) {
	if isnil.Value(t) {
		return nil, errors.New("the transport is nil")
	}
	layout.MinRows = cmp.Or(layout.MinRows, DefaultMinRows)
	group, err := ranks.NewSites(t, ranks.Sites(layout))
	if err != nil {
		return nil, err
	}
	c := new(Cluster)
	ranks.Wrap(&c.handle, group)
	return c, nil
}

// Sites returns their names by rank, or nil if the cluster is not one of sites.
func (c *Cluster) Sites() []string { return slices.Clone(ranks.Unwrap(c).Sites().Names) }

// Graph returns that of the sites' links, for a network in which each site is one agent.
func (c *Cluster) Graph() (*gossip.Graph, error) {
	sites := ranks.Unwrap(c).Sites()
	if sites.Names == nil {
		return nil, errors.New("only a cluster of sites has a graph of its own")
	}
	return gossip.NewGraph(len(sites.Names), sites.Links)
}
