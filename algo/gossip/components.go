package gossip

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// components is a union-find forest over the agents.
type components struct {
	parents []int32 // at a root, minus the component's size
	count   int
}

func findComponents(agents int, edges []edge) *components {
	c := &components{parents: slices.Repeat([]int32{-1}, agents), count: agents}
	for _, e := range edges {
		if c.count == 1 {
			break
		}
		c.join(c.root(e[0]), c.root(e[1]))
	}
	return c
}

// root needs no path compression: joining by size keeps the trees shallow.
func (c *components) root(agent int32) int32 {
	for c.parents[agent] >= 0 {
		agent = c.parents[agent]
	}
	return agent
}

func (c *components) join(large, small int32) {
	if large == small {
		return
	}
	if c.parents[large] > c.parents[small] {
		large, small = small, large
	}
	c.parents[large] += c.parents[small]
	c.parents[small] = large
	c.count--
}

// Error describes two or more components.
func (c *components) Error() string {
	return c.Describe(func(agent int) string { return "agent " + strconv.Itoa(agent) })
}

// Describe is Error for a caller that has its own names for the agents.
func (c *components) Describe(name func(agent int) string) string {
	const maxListed = 6
	var sizes []int
	for _, parent := range c.parents {
		if parent < 0 {
			sizes = append(sizes, int(-parent))
		}
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	var listed []string
	for _, size := range sizes[:min(len(sizes)-1, maxListed)] {
		listed = append(listed, strconv.Itoa(size))
	}
	last := strconv.Itoa(sizes[len(listed)])
	if rest := len(sizes) - len(listed); rest > 1 {
		last = fmt.Sprintf("%d more of at most %s", rest, last)
	}
	stranded := int32(1)
	for c.root(stranded) == c.root(0) {
		stranded++
	}
	return fmt.Sprintf("it has %d components, of sizes %s and %s; no path leads from %s to %s",
		c.count, strings.Join(listed, ", "), last, name(0), name(int(stranded)))
}
