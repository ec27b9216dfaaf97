// Package defaults holds what the command and the library's Fit choose alike.
package defaults

// The ridge weight, the graph, and the seed of a random graph or split.
const (
	L2    = 1e-4
	Graph = "random"
	Seed  = 1
)
