package main

import (
	"math/rand/v2"
	"slices"

	"github.com/mudag-go/mudag/algo/gossip"
)

// A tree lists each agent's children. It is a shallowest spanning tree.
type tree struct {
	root     int32
	children [][]int32
}

func newTree(network *gossip.Network) tree {
	trees := make([]tree, network.Agents())
	for root := range trees {
		t := tree{int32(root), make([][]int32, len(trees))}
		for reached, k := []int32{t.root}, 0; k < len(reached); k++ {
			neighbours, _ := network.Matrix().Row(int(reached[k]))
			for _, next := range neighbours {
				if !slices.Contains(reached, next) {
					reached, t.children[reached[k]] = append(reached, next), append(t.children[reached[k]], next)
				}
			}
		}
		trees[root] = t
	}
	depth := func(t tree) int { return t.slowest(t.root, func() int { return 1 }) }
	return slices.MinFunc(trees, func(a, b tree) int { return depth(a) - depth(b) })
}

// slowest returns the rounds that the last message takes between an agent and those below it.
func (t tree) slowest(agent int32, hop func() int) (rounds int) {
	for _, child := range t.children[agent] {
		rounds = max(rounds, hop()+t.slowest(child, hop))
	}
	return rounds
}

// meanRounds is that of a sum, up and down, if each hop is repeated until its link is up.
func (t tree) meanRounds(failure float64) float64 {
	const draws = 10_000
	random, total := rand.New(rand.NewPCG(1, 2)), 0
	hop := func() int {
		tries := 1
		for random.Float64() < failure {
			tries++
		}
		return tries
	}
	for range 2 * draws {
		total += t.slowest(t.root, hop)
	}
	return float64(total) / draws
}
