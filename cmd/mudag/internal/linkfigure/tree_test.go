package main

import (
	"io"
	"math"
	"testing"

	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
)

func TestASumWaitsForItsUnluckiestBranch(t *testing.T) {
	for _, c := range []struct {
		agents        int
		failure, want float64
	}{
		{9, 0, 8},
		{2, 0.5, 2 * 2},
		{3, 0.5, 2 * 8.0 / 3}, // the later of two hops takes 2 + 2 − 4/3 tries
	} {
		network, err := (&job.Spec{Graph: "path", Agents: c.agents}).LoadNetwork(io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		if got := newTree(network).meanRounds(c.failure); math.Abs(got/c.want-1) > 0.02 {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
