package ranks

import "fmt"

// DefaultAgents is how many agents share files of at least so many rows each:
// 100, or one for every 10 rows if that is fewer, but at least one for each rank.
func DefaultAgents(rows, files, size int) int {
	const mostAgents, leastRows = 100, 10
	return max(size, min(mostAgents, rows/leastRows*files))
}

// CheckAgents refuses a number of agents that would leave a rank without one.
func CheckAgents(agents, size int) error {
	if agents < size {
		return fmt.Errorf("more ranks (%d) than agents (%d): each rank needs at least one", size, agents)
	}
	return nil
}
