// Package job loads the problem that a command line names.
package job

import (
	"fmt"
	"strings"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/model"
)

// Spec names a problem: its data, its loss, and the agents that share it.
type Spec struct {
	// DataPath is empty for the built-in sample, and "-" for standard input.
	DataPath string

	Read     dataset.Options
	Positive string
	Balance  bool
	Split    dataset.Split

	// Agents is 0 unless it was given.
	Agents int
	// Graph is the sites' file, if the ranks are sites.
	Graph   string
	Weights gossip.Weights
	Seed    uint64
	Faults

	Loss        objective.Loss
	L2, L1      float64
	AgentL2Path string
	Intercept   bool

	Threads int
	// ModelFormat must be able to hold a model of the data.
	ModelFormat model.Format
	// Shared is what all ranks must have been given alike.
	Shared []ranks.Setting
}

// Inputs lists the paths that no output may overwrite.
func (s *Spec) Inputs(size int) []string {
	paths := []string{s.Graph, s.AgentL2Path}
	for rank := range size {
		paths = append(paths, strings.ReplaceAll(s.DataPath, "{rank}", fmt.Sprint(rank)))
	}
	return paths
}

// DataName is what messages call the data.
func (s *Spec) DataName() string { return DataName(s.DataPath) }

// DataName is what messages call the data at path.
func DataName(path string) string {
	switch path {
	case "":
		return "built-in sample"
	case "-":
		return "standard input"
	}
	return path
}
