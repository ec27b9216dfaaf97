package mesh

import (
	"cmp"
	"crypto/ed25519"
	"fmt"
	"slices"
	"strings"
)

// MaxSites and MaxName, in bytes, let any plan fit in a frame.
const (
	MaxSites = 256
	MaxName  = 64
)

// Site is a member of a run. One without an Address only dials out.
type Site struct {
	Name, Address string
	Key           ed25519.PublicKey
}

// Plan is the sites, by rank, and their links. All must have the same one, but for the addresses.
type Plan struct {
	Sites []Site
	Links [][2]int
}

// RankOf finds a site by its key, or returns -1.
func (p Plan) RankOf(key ed25519.PublicKey) int {
	return slices.IndexFunc(p.Sites, func(s Site) bool { return s.Key.Equal(key) })
}

// Hops counts the links from one site to each, with -1 where there is no path.
func (p Plan) Hops(from int) []int {
	neighbours := make([][]int, len(p.Sites))
	for _, link := range p.Links {
		neighbours[link[0]] = append(neighbours[link[0]], link[1])
		neighbours[link[1]] = append(neighbours[link[1]], link[0])
	}
	hops := slices.Repeat([]int{-1}, len(p.Sites))
	hops[from] = 0
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if hops[next] < 0 {
				hops[next] = hops[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}

// Ranked orders a connected plan by its content alone. The most central site comes first, since sums go to it and back.
func (p Plan) Ranked() Plan {
	reach := map[string]int{}
	for i, site := range p.Sites {
		reach[site.Name] = slices.Max(p.Hops(i))
	}
	ranked := Plan{Sites: slices.SortedFunc(slices.Values(p.Sites), func(a, b Site) int {
		return cmp.Or(cmp.Compare(reach[a.Name], reach[b.Name]), strings.Compare(a.Name, b.Name))
	})}
	rank := map[string]int{}
	for i, site := range ranked.Sites {
		rank[site.Name] = i
	}
	for _, link := range p.Links {
		a, b := rank[p.Sites[link[0]].Name], rank[p.Sites[link[1]].Name]
		ranked.Links = append(ranked.Links, [2]int{min(a, b), max(a, b)})
	}
	slices.SortFunc(ranked.Links, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	ranked.Links = slices.Compact(ranked.Links)
	return ranked
}

func (p Plan) name(rank int) string { return fmt.Sprintf("site %q", p.Sites[rank].Name) }

// difference says how the plans of two sites differ, or returns "".
func difference(ours, theirs Plan, us, them string) string {
	if slices.Equal(ours.Links, theirs.Links) && slices.EqualFunc(ours.Sites, theirs.Sites, func(a, b Site) bool {
		return a.Name == b.Name && a.Key.Equal(b.Key)
	}) {
		return ""
	}
	var found []string
	for _, site := range ours.Sites {
		if slices.ContainsFunc(theirs.Sites, func(s Site) bool { return s.Name == site.Name && !s.Key.Equal(site.Key) }) {
			found = append(found, fmt.Sprintf("they have different keys for site %q", site.Name))
		}
	}
	for _, list := range []func(Plan) []string{Plan.siteItems, Plan.linkItems} {
		found = append(found, onlyIn(us, list(ours), list(theirs))...)
		found = append(found, onlyIn(them, list(theirs), list(ours))...)
	}
	const most = 6
	if len(found) > most {
		found = append(found[:most], fmt.Sprintf("and %d more", len(found)-most))
	}
	return cmp.Or(strings.Join(found, "; "), "they rank the sites differently")
}

func (p Plan) siteItems() (items []string) {
	for rank := range p.Sites {
		items = append(items, p.name(rank))
	}
	return items
}

func (p Plan) linkItems() (items []string) {
	for _, link := range p.Links {
		a, b := p.Sites[link[0]].Name, p.Sites[link[1]].Name
		items = append(items, fmt.Sprintf("a link between %q and %q", min(a, b), max(a, b)))
	}
	return items
}

func onlyIn(owner string, items, others []string) (found []string) {
	slices.Sort(others)
	for _, item := range items {
		if _, isShared := slices.BinarySearch(others, item); !isShared {
			found = append(found, fmt.Sprintf("only %s lists %s", owner, item))
		}
	}
	return found
}
