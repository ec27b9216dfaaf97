package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/defaults"
)

// graphOptions is the command line of graph.
type graphOptions struct {
	spec job.Spec
	json bool
}

func newGraphCommand(std console.Streams) *cobra.Command {
	var options graphOptions
	command := &cobra.Command{
		Use:   "graph SPEC|FILE",
		Short: "Show a graph's size, its gap and the rounds that it needs",
		Long: `Graph shows a graph's size and degrees, the gap 1 − λ₂ of its gossip matrix, and
the rounds K in a mix that each method needs under each mixer. That K is for
agents with like data; solve fits K to the real data.

A SPEC is ring, path, grid[:RxC], torus[:RxC], star, complete, exponential,
barbell or random[:P]. Any other name is a file: an edge list, an adjacency
table or a Matrix Market matrix.

With --directed a SPEC is ring, torus, exponential or random. In a file the first
node of an edge sends to the second, and a matrix's row to its column.`,
		Example: `  mudag graph ring --agents 20
  mudag graph random:0.1 --seed 7 --weights metropolis
  mudag graph exponential --directed
  mudag graph network.edges --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options.spec.Graph = args[0]
			if err := options.check(command.Flags()); err != nil {
				return err
			}
			return options.show(command.Context(), std)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&options.spec.Agents, "agents", 0, "`N` agents (default: the graph's size, else 100)")
	declareWeights(flags, &options.spec.Weights)
	declareDirected(flags, &options.spec.Directed)
	flags.Uint64Var(&options.spec.Seed, "seed", defaults.Seed, "seed `S` of a random graph")
	flags.BoolVar(&options.json, "json", false, "print one JSON object")
	return command
}

func (o *graphOptions) check(flags *pflag.FlagSet) error {
	switch {
	case o.spec.Graph == "":
		return exit.Usagef("the graph's name is empty; give a spec such as ring, or a file")
	case flags.Changed("agents") && o.spec.Agents <= 0:
		return exit.Usagef("--agents is %d; it must be positive", o.spec.Agents)
	}
	return cmp.Or(checkWeights(o.spec.Weights), checkDirected(flags, &o.spec))
}

func (o *graphOptions) show(ctx context.Context, std console.Streams) error {
	r, err := untilCancelled(ctx, func() (*report.Graph, error) { return o.survey(std.Err) })
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("stopped before the graph was measured: %w", err)
	}
	if err != nil {
		return err
	}
	if o.json {
		return report.WriteJSON(std.Out, *r)
	}
	return r.WritePlain(std.Out, o.spec.Graph)
}

func (o *graphOptions) survey(warnings io.Writer) (*report.Graph, error) {
	network, err := o.spec.LoadNetwork(warnings)
	if err != nil {
		return nil, err
	}
	return report.NewGraph(network, o.spec.Weights), nil
}
