package main

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/internal/ranks"
)

// errAbandoned marks a rank that stopped waiting for work still under way. It
// must not speak to the others again; the launcher ends them when it exits.
var errAbandoned = errors.New("cancelled before the solver started")

// onAllRanks runs work on every rank. Only rank 0 has streams to write to, and
// all exit with its code.
func onAllRanks(std console.Streams, work func(*cluster.Cluster, console.Streams) error) error {
	c, err := cluster.Join()
	if err != nil {
		return exit.Usage(err)
	}
	if c.Rank() != 0 {
		std.Out, std.Err = io.Discard, io.Discard
	}
	if err = work(c, std); c.Ranks() == 1 {
		return err
	}
	// This comes before any rank can exit, which would make the launcher end this one.
	code := exit.Explain(std.Err, err)
	if errors.Is(err, errAbandoned) {
		return exit.Explained(code)
	}
	defer c.Close()
	codes, err := ranks.Gather(ranks.Unwrap(c), "exit", code)
	if err != nil {
		return exit.Explained(exit.Explain(std.Err, err))
	}
	return exit.Explained(codes[0])
}

// meetRanks checks that all ranks were given one problem; the library does so for
// the settings. All ranks take part in the further solve behind rank 0's plot.
func (o *solveOptions) meetRanks(c *cluster.Cluster, given *pflag.FlagSet) error {
	kind := "a file"
	if o.spec.DataPath == "" {
		kind = "the built-in sample"
	} else if strings.Contains(o.spec.DataPath, "{rank}") {
		kind = "a file of its own"
	}
	settings := []ranks.Setting{{Name: "their data", Value: kind}}
	var defining pflag.FlagSet
	new(solveOptions).declareProblem(&defining)
	defining.VisitAll(func(flag *pflag.Flag) {
		// A file may lie elsewhere on each machine, so these are compared by content.
		if flag.Name != "graph" && flag.Name != "agent-l2" {
			settings = append(settings, ranks.Setting{Name: "--" + flag.Name, Value: given.Lookup(flag.Name).Value.String()})
		}
	})
	if err := ranks.CheckSame(ranks.Unwrap(c), "flags", settings...); err != nil {
		return err
	}
	plots, err := ranks.Gather(ranks.Unwrap(c), "plot", o.plotPath)
	if err == nil {
		o.plotPath = plots[0]
	}
	return err
}

// checkAlone refuses to repeat a long job on every rank.
func checkAlone(command string) error {
	if ranks.IsOneOfMany() {
		return exit.Usagef("%s runs in one process; only solve and path can be started under mpirun", command)
	}
	return nil
}

func isCancelled(ctx context.Context, err error) bool {
	return ctx.Err() != nil && errors.Is(err, ctx.Err())
}
