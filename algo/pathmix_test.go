package algo_test

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/algo"
)

// The oracle shares no code with the product. It is slow, so it judges two points of each path.
func TestPathSolvesEveryMix(t *testing.T) {
	mixes := 6
	if more, err := strconv.Atoi(os.Getenv("MUDAG_MIXES")); err == nil {
		mixes = more
	}
	for seed := range uint64(mixes) {
		for kind, draw := range []func(uint64) (table, string, string){randomMix, hardMix} {
			t.Run(fmt.Sprint(seed, kind), func(t *testing.T) {
				tb, graph, description := draw(seed)
				t.Log(description)
				tb.l1 = 0
				s := algo.PathSettings{Points: []int{4, 30, 100}[seed%3], Solver: algo.Settings{Method: []algo.Method{algo.Newton, algo.ProxMudag}[seed%2]}}
				r := walked(t, tb.problem(graph), s)
				if floats.Norm(r.Points[0].X, 1) != 0 {
					t.Errorf("the path begins at %v", r.Points[0].X)
				}
				for _, i := range []int{len(r.Points) / 3, len(r.Points) - 1} {
					tb.l1 = r.Points[i].L1
					p, value, optimum := r.Points[i], tb.value(tb.point(r.Result(i)), 0), tb.optimum()
					if noise := max(r.Tolerance/10, 1e-12*optimum); !(value-optimum <= p.Bound+noise && math.Abs(value-p.Objective) <= noise) {
						t.Errorf("h is %.15g and the optimum %.15g at %+v", value, optimum, p)
					}
				}
			})
		}
	}
}
