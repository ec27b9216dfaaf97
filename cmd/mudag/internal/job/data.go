package job

import (
	"fmt"
	"slices"
	"sync"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/levels"
)

// loadPart reads this rank's rows, and deals them to its agents.
func (s *Spec) loadPart(c *cluster.Cluster, options cluster.LoadOptions, loss family.Family, std console.Streams) (*dataset.Part, error) {
	options.Read, options.Regression = s.Read, loss.Classes() == 0
	options.Read.Threads, options.Read.DropFirstLevel, options.Read.CheckLabel = s.Threads, s.Intercept, LabelCheck(loss)
	var data *dataset.Data
	var err error
	switch {
	case s.DataPath == "":
		data = dataset.Sample(s.Seed)
	case s.DataPath != "-":
		finish, checkSite := sync.OnceFunc(console.ShowLoading(&options.Read, std.Err)), options.CheckSite
		defer finish()
		options.CheckSite = func(own *dataset.Data) error {
			finish() // What is left is a wait, with notices.
			return checkSite(own)
		}
		return c.Load(s.DataPath, options)
	case c.Ranks() > 1:
		return nil, exit.Usagef("only one rank can read standard input; give a file")
	default:
		if data, err = LoadData(s.DataPath, options.Read, std); err != nil {
			return nil, err
		}
	}
	options.Deal.Rank, options.Deal.Ranks = c.Rank(), c.Ranks()
	part, err := data.Deal(options.Deal)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.DataName(), err)
	}
	return part, nil
}

// LoadData reads a file, or standard input for "-".
func LoadData(path string, options dataset.Options, std console.Streams) (*dataset.Data, error) {
	defer console.ShowLoading(&options, std.Err)()
	if path == "-" {
		return dataset.Read(std.In, DataName(path), options)
	}
	return dataset.Load(path, options)
}

// HasHeader tells whether a table's columns have names.
func HasHeader(schema dataset.Schema) bool {
	columns, _ := levels.Fold(schema.Features, schema.Categories) // A loaded schema is sound.
	return schema.Label.Name != "" || slices.ContainsFunc(columns, func(c levels.Source) bool { return c.Name != "" })
}
