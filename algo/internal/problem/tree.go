package problem

import "slices"

// SumRounds is how many rounds an exact sum takes: up a spanning tree, and down. The root
// is found by a few sweeps, each from the agent that is nearest to all the far ones so far.
func (p *Spec) SumRounds() int {
	const sweeps = 4
	w, agents := p.Network.Matrix(), p.Network.Agents()
	distances, reach, queue := make([]int, agents), make([]int, agents), make([]int32, 0, agents)
	// farthest sets the distances from root.
	farthest := func(root int) int {
		for i := range distances {
			distances[i] = -1
		}
		distances[root], queue = 0, append(queue[:0], int32(root))
		for next := 0; next < len(queue); next++ {
			neighbours, _ := w.Row(int(queue[next]))
			for _, j := range neighbours {
				if distances[j] < 0 {
					distances[j], queue = distances[queue[next]]+1, append(queue, j)
				}
			}
		}
		return int(queue[len(queue)-1])
	}
	depth := agents
	for range sweeps {
		far := farthest(slices.Index(reach, slices.Min(reach)))
		depth = min(depth, distances[far])
		farthest(far)
		for i, distance := range distances {
			reach[i] = max(reach[i], distance)
		}
	}
	return 2 * depth
}
