package ranks_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mudag-go/mudag/internal/ranks"
)

const ownWords = "rank 1's own words"

// Each way out is taken by rank 1, which should have gone on to the others' call.
var waysOut = map[string]func(g *ranks.Group) error{
	"panic": func(g *ranks.Group) error {
		defer g.Close()
		panic(ownWords)
	},
	"closure": func(g *ranks.Group) error {
		defer func() { g.Close() }()
		panic(ownWords)
	},
	"return": func(g *ranks.Group) error {
		defer g.Close()
		return errors.New(ownWords)
	},
}

var calls = map[string]func(g *ranks.Group){
	"sum":       func(g *ranks.Group) { g.Sum(1) },
	"broadcast": func(g *ranks.Group) { g.Broadcast(make([]float64, 1)) },
	"round": func(g *ranks.Group) {
		x := g.NewExchange(path(g))
		defer x.Close()
		x.Start()
		x.Wait()
	},
	"block": func(g *ranks.Group) {
		block := make([]float64, 1<<16)
		if g.Rank() != 0 {
			g.Send(block, 0)
			return
		}
		for rank := 1; rank < g.Size(); rank++ {
			g.Receive(block, rank)
		}
	},
}

func leaveOrCall(g *ranks.Group, way, call string) error {
	if g.Sum(1); g.Rank() == 1 {
		return waysOut[way](g)
	}
	defer g.Close()
	calls[call](g)
	return g.Agree(nil)
}

func TestRankThatLeavesEarlyEndsTheOthers(t *testing.T) {
	for way := range waysOut {
		for call := range calls {
			var all sync.WaitGroup
			for rank, transport := range ranks.InMemory(4) {
				all.Go(func() {
					var err error
					defer func() {
						want := "rank 1 left the cluster"
						if rank == 1 {
							want = ownWords
						}
						if got := fmt.Sprint(recover(), err); !strings.Contains(got, want) {
							t.Errorf("%s before a %s: rank %d ended with %s", way, call, rank, got)
						}
					}()
					err = leaveOrCall(ranks.New(transport), way, call)
				})
			}
			all.Wait()
		}
	}
}

// playLeaving is the program of a job that a test has started, if this is one. Its
// variable names a play of its own, or holds a way out, a call, and what to do
// after an error.
func playLeaving(g *ranks.Group) bool {
	play := strings.Fields(os.Getenv("MUDAG_TEST_LEAVE"))
	if len(play) == 0 {
		return false
	}
	switch play[0] {
	case "late":
		// No call is left, so that nobody is early however long rank 0 takes.
		if g.Sum(1); g.Rank() == 0 {
			time.Sleep(4 * time.Second)
		}
	case "truncate":
		if g.Rank() == 0 {
			g.Send(make([]float64, 2), 1)
		} else if g.Rank() == 1 {
			g.Receive(make([]float64, 1), 0)
		}
		log.Print(g.Agree(nil))
	default:
		if log.Print(leaveOrCall(g, play[0], play[1])); play[2] == "linger" {
			time.Sleep(time.Hour)
		}
	}
	return true
}
