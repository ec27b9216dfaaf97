package problem

// SumRounds is how many rounds an exact sum takes: up a spanning tree, and down. The root
// lies midway along a long path.
func (p *Spec) SumRounds() int {
	w := p.Network.Matrix()
	parents, queue := make([]int32, p.Network.Agents()), make([]int32, 0, p.Network.Agents())
	// farthest returns the path to root from an agent that is farthest from it.
	farthest := func(root int32) (path []int32) {
		for i := range parents {
			parents[i] = -1
		}
		parents[root], queue = root, append(queue[:0], root)
		for next := 0; next < len(queue); next++ {
			neighbours, _ := w.Row(int(queue[next]))
			for _, j := range neighbours {
				if parents[j] < 0 {
					parents[j], queue = queue[next], append(queue, j)
				}
			}
		}
		for agent := queue[len(queue)-1]; agent != root; agent = parents[agent] {
			path = append(path, agent)
		}
		return append(path, root)
	}
	long := farthest(farthest(0)[0])
	return 2 * (len(farthest(long[len(long)/2])) - 1)
}
