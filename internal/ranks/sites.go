package ranks

import (
	"errors"
	"fmt"
	"slices"
)

// Sites describes ranks that have separate owners, and far apart. They differ from others in
// three ways. A site talks only along the links. It does not wait to hear that nothing is
// wrong, so a fault ends the group. And it tells the others no more of a fault than is Public.
type Sites struct {
	Names   []string
	Links   [][2]int
	Rank    int
	MinRows int
	IsRerun bool
}

// NewSites returns the group of sites that a courier reaches, and takes the courier over.
func NewSites(courier Courier, sites Sites) (*Group, error) {
	if sites.Rank < 0 || sites.Rank >= len(sites.Names) {
		return nil, fmt.Errorf("rank %d is none of the %d sites", sites.Rank, len(sites.Names))
	}
	sites.Names, sites.Links = slices.Clone(sites.Names), slices.Clone(sites.Links)
	t := &linked{courier, &sites}
	parents, err := t.parents()
	if err != nil {
		return nil, err
	}
	g := newGroup(t, newTree(t, parents))
	g.sites, g.settles = &sites, true
	return g, nil
}

// linked keeps a courier to the links.
type linked struct {
	Courier
	sites *Sites
}

func (t *linked) Rank() int { return t.sites.Rank }
func (t *linked) Size() int { return len(t.sites.Names) }

func (t *linked) Send(to int, kind string, message []byte) error {
	if own := t.Rank(); !slices.Contains(t.sites.Links, [2]int{own, to}) && !slices.Contains(t.sites.Links, [2]int{to, own}) {
		return fmt.Errorf("the network joins agents of the sites %q and %q, which have no link", t.sites.Names[own], t.sites.Names[to])
	}
	return t.Courier.Send(to, kind, message)
}

// parents returns a breadth-first tree from rank 0, whatever the order of the links.
func (t *linked) parents() ([]int, error) {
	neighbours := make([][]int, t.Size())
	for _, link := range t.sites.Links {
		a, b := min(link[0], link[1]), max(link[0], link[1])
		if a < 0 || a == b || b >= t.Size() {
			return nil, fmt.Errorf("the link %v does not join two of the %d sites", link, t.Size())
		}
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
	}
	const unseen = -2
	parents, queue := slices.Repeat([]int{unseen}, t.Size()), []int{0}
	for parents[0] = -1; len(queue) > 0; queue = queue[1:] {
		for _, next := range slices.Sorted(slices.Values(neighbours[queue[0]])) {
			if parents[next] == unseen {
				parents[next], queue = queue[0], append(queue, next)
			}
		}
	}
	if lone := slices.Index(parents, unseen); lone >= 0 {
		return nil, fmt.Errorf("no links lead from site %q to site %q", t.sites.Names[0], t.sites.Names[lone])
	}
	return parents, nil
}

// AreSites reports whether the ranks are Sites. It is not collective.
func (g *Group) AreSites() bool { return g != nil && g.sites != nil }

// Sites is the zero value for other ranks. It is not collective.
func (g *Group) Sites() Sites {
	if !g.AreSites() {
		return Sites{}
	}
	return *g.sites
}

// Name is what a message calls a rank. It is not collective.
func (g *Group) Name(rank int) string {
	if g.AreSites() {
		return fmt.Sprintf("site %q", g.sites.Names[rank])
	}
	return fmt.Sprint("rank ", rank)
}

// Members is what a message calls all ranks. It is not collective.
func (g *Group) Members() string {
	if g.AreSites() {
		return "sites"
	}
	return "ranks"
}

// MinRows is how many rows this rank must have. It is not collective.
func (g *Group) MinRows() int { return g.Sites().MinRows }

// CheckRows refuses a site whose sums would be of too few rows. It is not collective.
func (g *Group) CheckRows(rows int) error {
	if rows >= g.MinRows() {
		return nil
	}
	return Public(fmt.Errorf("%s has fewer than %d rows, so its sums would say too much of each; give it more, or lower its --min-rows (MinRows)",
		g.Name(g.Rank()), g.MinRows()))
}

type public struct{ error }

func (p public) Unwrap() error { return p.error }

// Public marks an error that quotes no cell, so that other sites may read it. They get none of
// the text that is wrapped around it.
func Public(err error) error {
	if err == nil {
		return nil
	}
	return public{err}
}

// stop ends a group of sites for a fault of this one's, unless it has already ended.
func (g *Group) stop(err error) error {
	if g.err != nil || err == nil {
		return g.err
	}
	told := fmt.Errorf("%s stopped; its message may quote its data, so it is shown only there", g.Name(g.rank))
	if p, isPublic := errors.AsType[public](err); isPublic {
		told = p.error
	}
	g.err = &Failure{err.Error(), err}
	g.transport.Close(told)
	return g.err
}
