package main

import (
	"context"
	"errors"
	"io"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/internal/ranks"
)

// errAbandoned marks a rank that stopped waiting for work still under way. It
// must not speak to the others again; the launcher ends them when it exits.
var errAbandoned = errors.New("cancelled before the solver started")

// onAllRanks runs work on every rank. Only rank 0 has streams to write to, and
// all exit with its code.
func onAllRanks(std streams, work func(*cluster.Cluster, streams) error) error {
	c, err := cluster.Join()
	if err != nil {
		return usageError{err}
	}
	if c.Rank() != 0 {
		std.out, std.err = io.Discard, io.Discard
	}
	if err = work(c, std); c.Ranks() == 1 {
		return err
	}
	// This comes before any rank can exit, which would make the launcher end this one.
	code := explain(std.err, err)
	if errors.Is(err, errAbandoned) {
		return explained(code)
	}
	defer c.Close()
	codes, err := ranks.Gather(ranks.Unwrap(c), "exit", code)
	if err != nil {
		return explained(explain(std.err, err))
	}
	return explained(codes[0])
}

// checkAlone refuses to repeat a long job on every rank.
func checkAlone(command string) error {
	if ranks.IsOneOfMany() {
		return usagef("%s runs in one process; only solve can be started under mpirun", command)
	}
	return nil
}

func isCancelled(ctx context.Context, err error) bool {
	return ctx.Err() != nil && errors.Is(err, ctx.Err())
}
