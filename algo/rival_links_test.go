package algo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/algo/objective"
)

func TestEveryRivalTakesBadLinksOrRefusesThemByName(t *testing.T) {
	const agents = 6
	tb := noisyTable(2, 120, 4, objective.LinearOptions{Agents: agents, L2: 0.1})
	directed := must(gossip.NewDirectedNetwork(agents, [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 5}, {5, 0}, {0, 3}, {4, 1}, {2, 5}}))
	for name, c := range map[string]struct {
		network *gossip.Network
		links   *algo.Links
		refusal string
		refuse  []algo.Method
	}{
		"narrow":  {network("ring", agents), &algo.Links{Bits: 8}, "", nil},
		"failing": {network("ring", agents), &algo.Links{Failure: 0.3}, "needs the same graph", []algo.Method{algo.APMC, algo.OPAPC}},
		"directed": {directed, nil, "needs links that run both ways", []algo.Method{
			algo.EXTRA, algo.NIDS, algo.P2D2, algo.APMC, algo.OPAPC, algo.AccEXTRA, algo.ADA, algo.ADMM,
		}},
	} {
		p := tb.problem("ring")
		p.Network, p.Links = c.network, c.links
		for _, method := range rivals() {
			t.Run(fmt.Sprint(method, " ", name), func(t *testing.T) {
				switch r, err := algo.Solve(t.Context(), p, algo.Settings{Method: method, MaxSteps: 3000}); {
				case slices.Contains(c.refuse, method):
					checkMentions(t, err, fmt.Sprint(method, " ", c.refusal))
				case method == algo.DGD:
					checkMentions(t, err, "dgd stops short of the optimum, and has come to rest")
				case err != nil:
					t.Error(err)
				default:
					tb.checkOptimal(t, r, algo.DefaultTolerance)
				}
			})
		}
	}
}

func TestNearDGDCanBeCancelledInAStepAndResumed(t *testing.T) {
	p := noisyTable(2, 120, 4, objective.LinearOptions{Agents: 40, L2: 0.01}).problem("ring")
	p.Links = &algo.Links{Failure: 0.3}
	s := algo.Settings{Method: algo.NearDGD, Tolerance: algo.NoTolerance, MaxSteps: 72}
	unbroken, counter := ended(t, p, s), endingAfter(math.MaxInt32)
	s.MaxSteps, s.Checkpoint = 68, filepath.Join(t.TempDir(), "run.ckpt")
	must(algo.Solve(counter, p, s))
	// From step 64 on, the context is asked in turn between steps and within one.
	for more := range int64(2) {
		s.MaxSteps, s.Resume = 72, ""
		if _, err := algo.Solve(endingAfter(math.MaxInt32-counter.left.Load()+more), p, s); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		s.Resume = s.Checkpoint
		checkSameRun(t, ended(t, p, s), unbroken)
	}
}
