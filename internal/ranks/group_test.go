package ranks_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.Join(func(g *ranks.Group) {
		if !playLeaving(g) {
			m.Run()
		}
	})
}

// onRanks adds a tree with three levels, and a group of one.
func onRanks(t *testing.T, test func(*testing.T, *ranks.Group)) {
	testenv.OnRanks(t, test)
	if !ranks.IsOneOfMany() {
		testenv.Over(t, ranks.InMemory(1), test)
		testenv.Over(t, ranks.InMemory(9), test)
	}
}

func checkEqual[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestOnRanksReductions(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		own, n := float64(g.Rank()+1), float64(g.Size())
		v := []float64{own, 1, -own * own}
		g.Add(v)
		g.Add(nil)
		checkEqual(t, "Add", v, n*(n+1)/2, n, -n*(n+1)*(2*n+1)/6)
		checkEqual(t, "Sum, Max, Min", []float64{g.Sum(own), g.Max(own), g.Max(-own), g.Min(own)}, n*(n+1)/2, n, -1, 1)
		checkEqual(t, "Count", []int{g.Count(2)}, 2*g.Size())
		checkEqual(t, "Any", []bool{g.Any(false), g.Any(own == n), g.Any(true)}, false, true, true)
		v = []float64{own, -own}
		g.Broadcast(v)
		checkEqual(t, "Broadcast", v, 1, -1)
		if own == n {
			own = math.NaN()
		}
		checkEqual(t, "NaN", []float64{g.Max(own), g.Min(own)}, math.Inf(1), math.Inf(-1))
		if sum := g.Sum(own); !math.IsNaN(sum) || g.Err() != nil {
			t.Errorf("a NaN adds up to %v, with the error %v", sum, g.Err())
		}
	})
}

func TestOnRanksSumsHaveTheSameBits(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		v := make([]float64, 20000)
		for i := range v {
			v[i] = math.Tan(float64(i*g.Size() + g.Rank()))
		}
		g.Add(v)
		first := slices.Clone(v)
		if g.Broadcast(first); !slices.Equal(v, first) {
			t.Error("the sums differ from rank 0's")
		}
	})
}

func TestOnRanksGatherAndAgree(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		var want []string
		for rank := range g.Size() {
			want = append(want, strings.Repeat("x", rank*rank))
		}
		got, err := ranks.Gather(g, "words", want[g.Rank()])
		if checkEqual(t, "Gather", got, want...); err != nil || g.Agree(nil) != nil {
			t.Fatal(err)
		}
		own, last := errors.New("no disk"), g.Size()-1
		if err := g.Agree(own); !errors.Is(err, own) || err.Error() != "no disk" {
			t.Errorf("an error of all ranks became %v", err)
		}
		if g.Rank() == last {
			err = g.Agree(own)
		} else {
			_, err = ranks.Gather(g, "words", "")
		}
		if last > 0 && (err == nil || err.Error() != fmt.Sprintf("rank %d: no disk", last)) {
			t.Errorf("the last rank's error became %v", err)
		}
		if g.Sum(1) != float64(g.Size()) {
			t.Error("the group did not outlive an agreed error")
		}
	})
}

func TestOnRanksSendAndReceive(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		for turn := range 3 {
			if g.Rank() != 0 {
				g.Send([]float64{float64(g.Rank()), float64(turn)}, 0)
				continue
			}
			for rank := 1; rank < g.Size(); rank++ {
				v := make([]float64, 2)
				g.Receive(v, rank)
				checkEqual(t, "Receive", v, float64(rank), float64(turn))
			}
		}
		if err := g.Agree(nil); err != nil {
			t.Error(err)
		}
	})
}

// path joins each rank to the one before and the one after. Rank r sends r+1 floats.
func path(g *ranks.Group) (routes []ranks.Route) {
	for _, other := range []int{g.Rank() - 1, g.Rank() + 1} {
		if other >= 0 && other < g.Size() {
			routes = append(routes, ranks.Route{Rank: other, Out: g.Rank() + 1, In: other + 1})
		}
	}
	return routes
}

func TestOnRanksExchange(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		x := g.NewExchange(path(g))
		defer x.Close()
		for round := range 20 {
			message := func(from, to int) []float64 {
				return slices.Repeat([]float64{float64(100*round + 10*from + to)}, from+1)
			}
			var out, want []float64
			for _, r := range path(g) {
				out, want = append(out, message(g.Rank(), r.Rank)...), append(want, message(r.Rank, g.Rank())...)
			}
			copy(x.Out, out)
			x.Start()
			x.Wait()
			checkEqual(t, "In", x.In, want...)
		}
	})
}

func TestOnRanksNothingAllocates(t *testing.T) {
	onRanks(t, func(t *testing.T, g *ranks.Group) {
		x, v := g.NewExchange(path(g)), make([]float64, 100)
		defer x.Close()
		testenv.CheckNoAllocations(t, g, func() {
			x.Start()
			x.Wait()
			g.Broadcast(v)
			g.Add(v)
			g.Any(g.Max(1) > g.Sum(1))
		})
	})
}

func TestNilGroupIsOneProcess(t *testing.T) {
	var g *ranks.Group
	defer g.Close()
	v, own := []float64{3}, errors.New("own")
	g.Add(v)
	g.Broadcast(v)
	checkEqual(t, "floats", append(v, g.Sum(2), g.Max(2), g.Min(2)), 3, 2, 2, 2)
	checkEqual(t, "counts", []int{g.Rank(), g.Size(), g.Threads(7), g.Count(5)}, 0, 1, 7, 5)
	checkEqual(t, "errors", []error{g.Err(), g.Agree(nil), g.Agree(own)}, nil, nil, own)
}

func TestRanksThatGoDifferentWaysFindOut(t *testing.T) {
	for _, stray := range []func(*ranks.Group){
		func(g *ranks.Group) { _, _ = ranks.Gather(g, "another stage", 0) },
		func(g *ranks.Group) { g.Sum(1) },
		func(g *ranks.Group) { g.Add([]float64{1, -1, 1}) }, // as long as the three ranks' lengths
	} {
		testenv.Over(t, ranks.InMemory(3), func(t *testing.T, g *ranks.Group) {
			if g.Rank() == 2 {
				stray(g)
			}
			if err := g.Agree(nil); err == nil || !strings.Contains(err.Error(), "not doing the same thing") {
				t.Errorf("the error is %v", err)
			}
		})
	}
}

// checkSpoilt holds a failed group to its promise.
func checkSpoilt(t *testing.T, g *ranks.Group, x *ranks.Exchange) {
	t.Helper()
	err, v := g.Err(), []float64{1, 1, 1}
	g.Add(v[:1])
	g.Broadcast(v[1:2])
	g.Send(v, 0)
	g.Receive(v[2:], 0)
	x.Start()
	x.Wait()
	if all := slices.Concat(v, x.In, []float64{g.Sum(0)}); slices.ContainsFunc(all, func(v float64) bool { return !math.IsNaN(v) }) {
		t.Errorf("not all NaN: %v", all)
	}
	checkEqual(t, "Max, Min, Count", []float64{g.Max(0), g.Min(0), float64(g.Count(1))}, math.Inf(1), math.Inf(-1), 0)
	checkEqual(t, "Any", []bool{g.Any(false)}, true)
	_, gathered := ranks.Gather(g, "late", 0)
	checkEqual(t, "errors", []error{gathered, g.Agree(nil), g.Agree(errors.New("a consequence")), g.Err()}, err, err, err, err)
}

// work makes every kind of call. A result may be wrong only once Err says so.
func work(t *testing.T, g *ranks.Group, x *ranks.Exchange) {
	x.Start()
	x.Wait()
	v := []float64{float64(g.Rank() + 1)}
	g.Broadcast(v)
	if sum := g.Sum(v[0]); sum != float64(g.Size()) && g.Err() == nil {
		t.Errorf("the sum is %v, with no error", sum)
	}
	if last := g.Size() - 1; g.Rank() == last {
		g.Send(v, 0)
	} else if g.Rank() == 0 {
		g.Receive(v, last)
	}
	_ = g.Agree(nil)
}

func TestCutAtAnyMessageFailsEveryRank(t *testing.T) {
	const size, messages = 5, 24
	for trial := range size * messages {
		transports := ranks.InMemory(size)
		transports[trial%size] = &testenv.Link{Transport: transports[trial%size], Lasts: trial / size}
		testenv.Over(t, transports, func(t *testing.T, g *ranks.Group) {
			x := g.NewExchange(path(g))
			defer x.Close()
			for range messages {
				work(t, g, x)
			}
			if !errors.Is(g.Err(), testenv.ErrCut) {
				t.Errorf("trial %d: the error is %v", trial, g.Err())
			}
			checkSpoilt(t, g, x)
		})
	}
}

func TestClosedGroupFails(t *testing.T) {
	testenv.Over(t, ranks.InMemory(2), func(t *testing.T, g *ranks.Group) {
		x := g.NewExchange(path(g))
		defer x.Close()
		if g.Close(); g.Err() == nil {
			t.Fatal("no error")
		}
		checkSpoilt(t, g, x)
	})
}
