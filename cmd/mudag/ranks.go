package main

import (
	"context"
	"errors"
	"io"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/output"
	"github.com/mudag-go/mudag/internal/ranks"
)

// onAllRanks makes one attempt, alone or under a launcher. Only rank 0 has streams to write to, and
// all exit with its code.
func (o *solveOptions) onAllRanks(ctx context.Context, std console.Streams, f task) error {
	c, err := cluster.Join()
	if err != nil {
		return exit.Usage(err)
	}
	if c.Rank() != 0 {
		std.Out, std.Err = io.Discard, io.Discard
	}
	var files output.Files
	deliver, err := o.attempt(ctx, c, std, f, &files)
	if err == nil {
		err = deliver()
	}
	if files.Discard(); c.Ranks() == 1 {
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

// checkAlone refuses to repeat a long job on every rank.
func checkAlone(command string) error {
	if ranks.IsOneOfMany() {
		return exit.Usagef("%s runs in one process; only solve and path can be started under mpirun", command)
	}
	return nil
}
